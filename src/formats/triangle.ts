// The files of Shewchuk's Triangle, and those of TetGen, which differ only in dimension.
import { InputError } from "../errors.js";
import { type CellBlock, checkCellValues, componentArrays, type MeshListing, SIMPLEX_TYPES } from "../mesh/listing.js";
import { range } from "../mesh/mesh.js";
import { Scanner } from "./scanner.js";
import { asUtf8 } from "./text.js";

/** The contents of the files, by extension. */
export interface TriangleFiles {
  node: Uint8Array;
  ele: Uint8Array;
  edge?: Uint8Array;
  poly?: Uint8Array;
  face?: Uint8Array;
}

const [NEWLINE, SPACE, HASH, COMMA] = [10, 32, 35, 44];
const MAX_ATTRIBUTES = 1000;

/** Lines of numbers. A comment runs from # to the end of its line, and what a line has too much is ignored. */
class Records {
  private readonly scanner: Scanner;

  constructor(bytes: Uint8Array) {
    const text = new Uint8Array(asUtf8(bytes));
    for (let at = 0, comment = false; at < text.length; at++) {
      comment = text[at] === HASH || (comment && text[at] !== NEWLINE);
      if (comment) text[at] = SPACE;
      // Commas may part numbers, but one between digits could be a decimal comma.
      else if (text[at] === COMMA && text[at + 1] <= SPACE) text[at] = SPACE;
    }
    this.scanner = new Scanner(text);
  }

  /** A count, and further whole numbers or their defaults. */
  header(defaults: number[]): number[] {
    const values = [this.scanner.integer(), ...defaults.map((value) => (this.more() ? this.scanner.integer() : value))];
    if (values.some((value) => value < 0)) throw this.fault("a count is negative");
    this.finishLine();
    return values;
  }

  /** `count` lines, each a running number and `width` values. Returns the values, and the first running number. */
  table(count: number, width: number, items: string): { values: Float64Array; first: number } {
    const { scanner } = this;
    const values = new Float64Array(scanner.plausible(count, width + 1, items) * width);
    let first = 0;
    for (let row = 0; row < count; row++) {
      const number = scanner.integer();
      if (row === 0) first = number;
      if (items === "vertices" && number !== first + row)
        throw this.fault(`expected vertex ${first + row} but found ${number}; vertices are numbered consecutively`);
      for (let k = 0; k < width; k++) {
        if (!this.more()) throw this.fault(`expected ${width + 1} numbers but found ${k + 1}`);
        values[row * width + k] = scanner.datum();
      }
      this.finishLine();
    }
    return { values, first };
  }

  expectEnd(items: string): void {
    if (!this.scanner.atEnd()) throw this.fault(`there are more ${items} than the first line announces`);
  }

  fault(reason: string): InputError {
    return this.scanner.fault(reason);
  }

  private more(): boolean {
    const { scanner } = this;
    while (scanner.bytes[scanner.at] <= SPACE && scanner.bytes[scanner.at] !== NEWLINE) scanner.at++;
    return scanner.bytes[scanner.at] > SPACE;
  }

  private finishLine(): void {
    const { scanner } = this;
    while (scanner.at < scanner.bytes.length && scanner.bytes[scanner.at] !== NEWLINE) scanner.at++;
  }
}

function inFile<T>(extension: string, bytes: Uint8Array, read: (records: Records) => T): T {
  try {
    return read(new Records(bytes));
  } catch (error) {
    throw error instanceof InputError ? new InputError(`the .${extension} file: ${error.reason}`) : error;
  }
}

function columns(table: Float64Array, width: number, from: number, count: number): Float64Array {
  const out = new Float64Array((table.length / width) * count);
  for (let row = 0; row * width < table.length; row++) {
    for (let k = 0; k < count; k++) out[row * count + k] = table[row * width + from + k];
  }
  return out;
}

export function readTriangle(files: TriangleFiles): MeshListing {
  const { dimension, points, first } = inFile("node", files.node, (records) => {
    const [count, dimension] = records.header([2]);
    if (dimension !== 2 && dimension !== 3) throw records.fault(`the dimension is ${dimension}, not 2 or 3`);
    const { values, first } = records.table(count, dimension, "vertices");
    records.expectEnd("vertices");
    return { dimension, points: values, first };
  });
  const cornersIn = (table: Float64Array, width: number, size: number): Int32Array => {
    const last = first + points.length / dimension - 1;
    const vertices = columns(table, width, 0, size);
    const stray = vertices.find((v) => !(Number.isInteger(v) && v >= first && v <= last));
    if (stray !== undefined) throw new InputError(`it uses vertex ${stray}, but vertices go from ${first} to ${last}`);
    return new Int32Array(vertices.map((v) => v - first));
  };

  const { cells, cellData } = inFile("ele", files.ele, (records) => {
    const [count, nodes, attributes] = records.header([dimension + 1, 0]);
    if (nodes !== dimension + 1 && nodes !== 4 * dimension - 2)
      throw records.fault(`cells of ${nodes} nodes are not supported in ${dimension} dimensions`);
    if (attributes > MAX_ATTRIBUTES) throw records.fault(`the limit is ${MAX_ATTRIBUTES} attributes`);
    checkCellValues(Math.min(count, files.ele.length) * attributes);
    const width = nodes + attributes;
    const { values } = records.table(count, width, "cells");
    records.expectEnd("cells");
    const arrays = componentArrays("attribute", columns(values, width, nodes, attributes), attributes);
    const regional = arrays.at(-1)?.[1]; // the switch -A puts it after any others
    const cells: CellBlock = {
      type: SIMPLEX_TYPES[dimension],
      corners: cornersIn(values, width, dimension + 1),
      groups: [],
      rows: range(count),
      tags: regional?.every(Number.isInteger) ? regional : undefined,
    };
    return { cells, cellData: new Map(arrays) };
  });

  const markedFacets = (extension: "edge" | "poly" | "face"): CellBlock | undefined => {
    const bytes = files[extension];
    if (!bytes) return undefined;
    return inFile(extension, bytes, (records) => {
      // A .poly file with vertices of its own is Triangle's input, whose segments are not yet divided.
      if (extension === "poly" && records.header([])[0] > 0) return undefined;
      const [count, markers] = records.header([0]);
      if (markers === 0) return undefined;
      const { values } = records.table(count, dimension + 1, "sides");
      if (extension !== "poly") records.expectEnd("sides");
      const marked = values.filter((_, at) => values[at - (at % (dimension + 1)) + dimension] !== 0);
      const tags = columns(marked, dimension + 1, dimension, 1);
      return {
        type: SIMPLEX_TYPES[dimension - 1],
        corners: cornersIn(marked, dimension + 1, dimension),
        groups: [],
        tags,
      };
    });
  };
  const facets = dimension === 3 ? markedFacets("face") : (markedFacets("edge") ?? markedFacets("poly"));
  return { points, width: dimension, blocks: facets ? [cells, facets] : [cells], cellData };
}
