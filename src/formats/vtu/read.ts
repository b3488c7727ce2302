// VTK's XML format for unstructured grids: a .vtu file of one or more pieces, or a .pvtu file that lists such files.
import { InputError, quoted } from "../../errors.js";
import { checkCellValues, componentArrays, type MeshListing } from "../../mesh/listing.js";
import { gatherRows, joined, MAX_CELLS, range } from "../../mesh/mesh.js";
import { coincident } from "../../mesh/weld.js";
import { ArrayReader, isNumeric } from "./arrays.js";
import { type CellLists, listCells, type VtkCells } from "./cells.js";
import { childrenNamed, countIn, parseXml, type XmlElement } from "./xml.js";

/** Cell arrays that number the groups, as meshio, OpenGeoSys, Gmsh, MFEM and others name them. The first found counts. */
const TAG_ARRAYS = ["gmsh:physical", "materialids", "cellentityids", "medit:ref", "region", "material", "attribute"];
const MAX_POINTS = 2 * MAX_CELLS;
const MAX_CONNECTIVITY = 2 ** 27;
const MAX_COMPONENTS = 1000;

interface Piece extends VtkCells {
  points: Float64Array;
  cellData: Map<string, Float64Array>;
}

/** What all pieces so far announce. */
type Totals = Record<"points" | "cells" | "nodes" | "values", number>;

function announce(totals: Totals, items: keyof Totals, count: number, limit: number): number {
  totals[items] += count;
  if (!(count >= 0 && Number.isInteger(count))) throw new InputError(`${count} ${items} are announced`);
  if (totals[items] > limit) throw new InputError(`${totals[items]} ${items} are announced; the limit is ${limit}`);
  return count;
}

function readPiece(reader: ArrayReader, piece: XmlElement, totals: Totals): Piece {
  const pointCount = announce(totals, "points", countIn(piece, "NumberOfPoints"), MAX_POINTS);
  const cellCount = announce(totals, "cells", countIn(piece, "NumberOfCells"), MAX_CELLS);
  const arraysOf = (section: string): XmlElement[] =>
    childrenNamed(piece, section).flatMap((element) => childrenNamed(element, "DataArray"));
  const ofCells = (name: string, count: number): Float64Array => {
    const array = arraysOf("Cells").find(({ attributes }) => attributes.get("Name")?.toLowerCase() === name);
    if (!array && count > 0) throw new InputError(`the cells have no array ${quoted(name)}`);
    return array ? reader.read(array, count) : new Float64Array(0);
  };
  const [coordinates] = arraysOf("Points");
  if (pointCount > 0 && !(coordinates && countIn(coordinates, "NumberOfComponents", 3) === 3))
    throw new InputError("a piece needs Points, with an array of three components");
  const points = reader.read(coordinates, 3 * pointCount);
  const [types, offsets] = [ofCells("types", cellCount), ofCells("offsets", cellCount)];
  const connectivity = ofCells("connectivity", announce(totals, "nodes", offsets.at(-1) ?? 0, MAX_CONNECTIVITY));
  const cellData = new Map(
    arraysOf("CellData").flatMap((array) => {
      const components = countIn(array, "NumberOfComponents", 1);
      if (!isNumeric(array) || components > MAX_COMPONENTS || cellCount === 0) return [];
      totals.values += components * (cellCount + 100); // an array has a cost of its own
      checkCellValues(totals.values);
      const name = array.attributes.get("Name") ?? "";
      return componentArrays(name, reader.read(array, components * cellCount), components);
    }),
  );
  return { points, types, offsets, connectivity, cellData };
}

function gridOf(root: XmlElement): XmlElement {
  if (root.name !== "VTKFile") throw new InputError(`this is XML with the root ${quoted(root.name)}, and no VTU file`);
  const type = root.attributes.get("type") ?? "";
  const [grid] = childrenNamed(root, type);
  if (type !== "UnstructuredGrid" && type !== "PUnstructuredGrid") {
    throw new InputError(
      `VTK data of type ${quoted(type)} are not supported; save one unstructured grid as .vtu (in ParaView: the filter Append Datasets)`,
    );
  }
  if (!grid) throw new InputError(`there is no ${type} element`);
  return grid;
}

/** Pieces number their points apart, and meet where these coincide. */
function listing(pieces: Piece[]): MeshListing {
  const points = joined(
    pieces.map((piece) => piece.points),
    Float64Array,
  );
  const numbers = pieces.length > 1 ? coincident(points, 3) : range(points.length / 3);
  const lists: CellLists = new Map();
  let [firstPoint, firstRow] = [0, 0];
  for (const piece of pieces) {
    listCells(lists, piece, numbers.subarray(firstPoint, firstPoint + piece.points.length / 3), firstRow);
    firstPoint += piece.points.length / 3;
    firstRow += piece.types.length;
  }
  const names = [...new Set(pieces.flatMap((piece) => [...piece.cellData.keys()]))];
  checkCellValues(names.length * (firstRow + 100 * pieces.length));
  // A ghost cell repeats one of another piece, whose values count.
  const valuesOn = ({ cellData, types }: Piece, name: string): Float64Array => {
    const values = cellData.get(name) ?? types.map(() => Number.NaN);
    const ghosts = pieces.length > 1 && cellData.get("vtkGhostType");
    return ghosts ? values.map((value, cell) => (ghosts[cell] & 1 ? Number.NaN : value)) : values;
  };
  const cellData = new Map(
    names.map((name) => [
      name,
      joined(
        pieces.map((piece) => valuesOn(piece, name)),
        Float64Array,
      ),
    ]),
  );
  const [tagName] = TAG_ARRAYS.flatMap((known) =>
    names.filter(
      (name) =>
        name.toLowerCase() === known && cellData.get(name)?.every((v) => Number.isInteger(v) || Number.isNaN(v)),
    ),
  );
  const tags = cellData.get(tagName)?.map((tag) => (tag === 0 && tagName === "gmsh:physical" ? Number.NaN : tag));
  const blocks = [...lists].map(([type, list]) => {
    const rows = new Int32Array(list.rows.values);
    return {
      type,
      corners: new Int32Array(list.corners.values),
      groups: [],
      rows,
      tags: tags && gatherRows(tags, 1, rows),
    };
  });
  return { points, width: 3, blocks, cellData };
}

/** `readPart` gives the bytes of a file that this one names. */
export async function readVtu(
  bytes: Uint8Array,
  readPart: (name: string) => Promise<Uint8Array>,
): Promise<MeshListing> {
  const totals = { points: 0, cells: 0, nodes: 0, values: 0 };
  const piecesOf = (data: Uint8Array, root: XmlElement): Piece[] => {
    const [grid, reader] = [gridOf(root), new ArrayReader(data, root)];
    return childrenNamed(grid, "Piece").map((piece) => readPiece(reader, piece, totals));
  };
  const root = parseXml(bytes);
  const grid = gridOf(root);
  if (grid.name === "UnstructuredGrid") return listing(piecesOf(bytes, root));
  const parts: Piece[][] = [];
  for (const source of new Set(childrenNamed(grid, "Piece").map(({ attributes }) => attributes.get("Source") ?? ""))) {
    const part = await readPart(source);
    try {
      parts.push(piecesOf(part, parseXml(part)));
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${quoted(source)}: ${error.reason}`) : error;
    }
  }
  return listing(parts.flat());
}
