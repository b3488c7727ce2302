// What both versions of the format collect: tagged nodes, and elements by type and physical tags.
import { InputError } from "../../errors.js";
import { CELL_TYPES, type CellType, type MeshListing } from "../../mesh/build.js";
import type { Scanner } from "../scanner.js";

/** Gmsh's type numbers with their node counts. Corners come first, and the other nodes are dropped. */
const NODE_COUNTS: Record<CellType, Record<number, number>> = {
  point: { 15: 1 },
  line: { 1: 2, 8: 3, 26: 4, 27: 5, 28: 6 },
  triangle: { 2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21 },
  quad: { 3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20 },
  tetrahedron: { 4: 4, 11: 10, 29: 20, 30: 35, 31: 56 },
};
const UNSUPPORTED = { hexahedra: [5, 12, 17, 92, 93], prisms: [6, 13, 18, 90, 91], pyramids: [7, 14, 19, 118, 119] };

export interface ElementType {
  type: CellType;
  nodes: number;
}

const TYPES = new Map<number, ElementType>(
  Object.entries(NODE_COUNTS).flatMap(([type, counts]) =>
    Object.entries(counts).map(([code, nodes]) => [Number(code), { type: type as CellType, nodes }] as const),
  ),
);

export function elementType(scanner: Scanner, code: number): ElementType {
  const known = TYPES.get(code);
  if (known) return known;
  const name = Object.entries(UNSUPPORTED).find(([, codes]) => codes.includes(code))?.[0];
  throw scanner.fault(
    name
      ? `${name} are not supported; export tetrahedra only (no Recombine, and Mesh.RecombineAll = 0)`
      : `element type ${code} is not supported; export lines, triangles, quadrilaterals or tetrahedra of order 1 or 2`,
  );
}

export class Contents {
  /** By "dimension tag". */
  readonly names = new Map<string, string>();
  readonly nodeTags: number[] = [];
  readonly coordinates: number[] = [];
  private readonly blocks = new Map<string, { type: CellType; physical: number[]; corners: number[] }>();

  /** The list that takes the corner tags of such elements. */
  cornersFor(type: CellType, physical: number[]): number[] {
    const key = `${type} ${physical}`;
    const block = this.blocks.get(key) ?? { type, physical, corners: [] };
    this.blocks.set(key, block);
    return block.corners;
  }

  listing(): MeshListing {
    const numberOf = this.numbering();
    const blocks = [...this.blocks.values()].map(({ type, physical, corners }) => ({
      type,
      corners: new Int32Array(corners.length).map((_, at) => numberOf(corners[at])),
      groups: physical.map((tag) => this.names.get(`${CELL_TYPES[type].dimension} ${tag}`) || String(tag)),
    }));
    const declared = [...this.names].flatMap(([key, name]) =>
      name ? [{ dimension: Number.parseInt(key, 10), name }] : [],
    );
    return { points: new Float64Array(this.coordinates), width: 3, blocks, declared };
  }

  /** Tags that count up from 1 need no table. */
  private numbering(): (tag: number) => number {
    const tags = this.nodeTags;
    const others = new Map<number, number>();
    tags.forEach((tag, node) => {
      if (tag === node + 1) return;
      if (others.has(tag) || tags[tag - 1] === tag) throw new InputError(`the node tag ${tag} is used twice`);
      others.set(tag, node);
    });
    return (tag) => {
      const node = tags[tag - 1] === tag ? tag - 1 : others.get(tag);
      if (node === undefined) throw new InputError(`an element uses node ${tag}, which the file does not list`);
      return node;
    };
  }
}
