// VTK's cell types. Corners come first, and the other nodes are dropped.
import { InputError } from "../../errors.js";
import { CELL_TYPES, type CellType } from "../../mesh/listing.js";
import { NumberList } from "../number-list.js";

const [EMPTY, POLY_VERTEX, POLY_LINE, TRIANGLE_STRIP, POLYGON, PIXEL] = [0, 2, 4, 6, 7, 8];
/** Node counts by type number; 0 for Lagrange and Bézier cells, which have any order. */
const NODE_COUNTS: Record<CellType, Record<number, number>> = {
  point: { 1: 1, [POLY_VERTEX]: 0 },
  line: { 3: 2, [POLY_LINE]: 0, 21: 3, 35: 4, 68: 0, 75: 0 },
  triangle: { 5: 3, [TRIANGLE_STRIP]: 0, 22: 6, 34: 7, 69: 0, 76: 0 },
  quad: { [PIXEL]: 4, 9: 4, 23: 8, 28: 9, 30: 6, 70: 0, 77: 0 },
  tetrahedron: { 10: 4, 24: 10, 71: 0, 78: 0 },
};
const TYPES = new Map(
  Object.entries(NODE_COUNTS).flatMap(([type, counts]) =>
    Object.entries(counts).map(([code, nodes]) => [Number(code), { type: type as CellType, nodes }] as const),
  ),
);
const UNSUPPORTED = {
  hexahedra: [11, 12, 25, 29, 33, 72, 79],
  prisms: [13, 15, 16, 26, 31, 32, 73, 80],
  pyramids: [14, 27, 37, 74, 81],
  polyhedra: [41, 42],
  "polygons of more than four corners": [POLYGON, 36],
};

function unsupported(code: number): InputError {
  const name = Object.entries(UNSUPPORTED).find(([, codes]) => codes.includes(code))?.[0] ?? `cells of type ${code}`;
  return new InputError(
    `${name} are not supported; export triangles, quadrilaterals or tetrahedra (in ParaView: the filter Tetrahedralize)`,
  );
}

export interface VtkCells {
  types: Float64Array;
  /** Where each cell ends in `connectivity`. */
  offsets: Float64Array;
  connectivity: Float64Array;
}

export type CellLists = Map<CellType, { corners: NumberList; rows: NumberList }>;

/** Adds the cells to `lists`, with `numbers` for their points, and rows that count from `firstRow`. */
export function listCells(
  lists: CellLists,
  { types, offsets, connectivity }: VtkCells,
  numbers: Int32Array,
  firstRow: number,
): void {
  for (let cell = 0, from = 0; cell < types.length; from = offsets[cell++]) {
    const [code, count] = [types[cell], offsets[cell] - from];
    if (!(Number.isInteger(count) && count >= 0)) throw new InputError(`the offsets do not rise at cell ${cell}`);
    if (code === EMPTY) continue;
    const known = TYPES.get(code === POLYGON && count <= 4 ? (count === 4 ? 9 : 5) : code);
    if (!known) throw unsupported(code);
    const { corners } = CELL_TYPES[known.type];
    if (count < corners || (known.nodes > 0 && count !== known.nodes))
      throw new InputError(`cell ${cell}, a ${known.type} of type ${code}, has ${count} points`);
    let list = lists.get(known.type);
    if (!list) {
      list = { corners: new NumberList(), rows: new NumberList() };
      lists.set(known.type, list);
    }
    const chain = code === POLY_VERTEX || code === POLY_LINE || code === TRIANGLE_STRIP;
    for (let start = from, last = chain ? from + count - corners : from; start <= last; start++) {
      for (let k = 0; k < corners; k++) {
        const point = connectivity[start + (code === PIXEL && k > 1 ? 5 - k : k)];
        if (numbers[point] === undefined)
          throw new InputError(`cell ${cell} uses point ${point}, but points go from 0 to ${numbers.length - 1}`);
        list.corners.add(numbers[point]);
      }
      list.rows.add(firstRow + cell);
    }
  }
}
