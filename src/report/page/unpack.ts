import { type Packed, type Shape, STEPS } from "../figures.js";

export function unpackIndices(text: string): Uint16Array {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return new Uint16Array(bytes.buffer);
}

export function unpack({ low, high, steps }: Packed): Float64Array {
  return new Float64Array(unpackIndices(steps)).map((step) => low + ((high - low) * step) / STEPS);
}

export interface Geometry {
  axes: string[];
  /** By axis. */
  ranges: [number, number][];
  coordinates: Float64Array[];
  corners: number;
  cells: Uint16Array;
  regions?: Uint16Array;
  thinned: boolean;
  across: number;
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
