// What lies in the plane of a map: a 2D mesh itself, or the polygons where a surface cuts a 3D one.

/** Where values by vertex equal `at`: a plane if they are coordinates, and otherwise an isosurface. */
export interface Level {
  heights: Float64Array;
  at: number;
}

export interface Cut {
  /** Point i lies on the edge from vertex from[i] to vertex to[i], at this share of the way. */
  from: number[];
  to: number[];
  shares: number[];
  /** Points in order round each piece, and the cell that it is part of. */
  pieces: { points: number[]; cell: number }[];
}

const MAX_VERTICES = 2 ** 16;

/** Of cells or facets with `corners` each. A tetrahedron gives three or four points, and a triangle two. */
export function cutOf(cells: Uint16Array, corners: number, level?: Level): Cut {
  const cut: Cut = { from: [], to: [], shares: [], pieces: [] };
  const heights = level?.heights ?? [];
  const numbers = new Map<number, number>();
  const pointOn = (a: number, b: number): number => {
    const known = numbers.get(a * MAX_VERTICES + b);
    if (known !== undefined) return known;
    numbers.set(a * MAX_VERTICES + b, cut.from.length);
    cut.shares.push(level ? (level.at - heights[a]) / (heights[b] - heights[a]) : 0);
    cut.to.push(b);
    return cut.from.push(a) - 1;
  };
  for (let cell = 0, at = 0; at < cells.length; cell++, at += corners) {
    let count = 0;
    for (let k = 0; level && k < corners; k++) if (heights[cells[at + k]] < level.at) count++;
    if (level && count % corners === 0) continue;
    const own = [...cells.subarray(at, at + corners)];
    let points: number[];
    if (level) {
      const [below, above] = [true, false].map((side) => own.filter((v) => heights[v] < level.at === side));
      points = below.flatMap((a, i) => (i === 1 ? above.toReversed() : above).map((b) => pointOn(a, b)));
    } else points = own.map((v) => pointOn(v, v));
    cut.pieces.push({ points, cell });
  }
  return cut;
}

export function valuesOn({ from, to, shares }: Cut, byVertex: Float64Array): Float64Array {
  return Float64Array.from(shares, (share, i) => byVertex[from[i]] + share * (byVertex[to[i]] - byVertex[from[i]]));
}

/** The edges that an odd number of one group's pieces have: its rim. */
export function rimsOf({ pieces, from }: Cut, groups?: Uint16Array): number[][] {
  const open = new Map<number, number[]>();
  for (const { points, cell } of pieces) {
    points.forEach((a, k) => {
      const b = points[(k + 1) % points.length];
      const edge = ((groups?.[cell] ?? 0) * from.length + Math.min(a, b)) * from.length + Math.max(a, b);
      if (!open.delete(edge)) open.set(edge, [a, b]);
    });
  }
  return [...open.values()];
}
