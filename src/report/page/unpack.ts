import { type Packed, type Shape, STEPS } from "../figures.js";

function bytesOf(text: string): ArrayBuffer {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes.buffer;
}

export const unpackIndices = (text: string): Uint16Array => new Uint16Array(bytesOf(text));

export function unpack({ low, high, steps, spacing }: Packed): Float64Array {
  if (spacing === "float")
    return new Float64Array(new Float32Array(bytesOf(steps))).map((share) => low + (high - low) * share);
  const shares = new Float64Array(unpackIndices(steps)).map((step) => step / STEPS);
  if (spacing === "log") return shares.map((share) => low * (high / low) ** share);
  return shares.map((share) => low + (high - low) * (spacing === "root" ? share * share : share));
}

export interface Geometry extends Omit<Shape, "coordinates" | "cells" | "regions"> {
  /** By axis. */
  ranges: [number, number][];
  coordinates: Float64Array[];
  cells: Uint16Array;
  regions?: Uint16Array;
}

export function geometryOf({ coordinates, cells, regions, ...rest }: Shape): Geometry {
  return {
    ...rest,
    ranges: coordinates.map(({ low, high }) => [low, high]),
    coordinates: coordinates.map(unpack),
    cells: unpackIndices(cells),
    regions: regions === undefined ? undefined : unpackIndices(regions),
  };
}
