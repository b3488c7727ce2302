// From figures to segments that meet only at their ends. Points that all but touch a side are joined to it.
import { InputError } from "../../errors.js";
import { range } from "../mesh.js";
import type { Figure, Frame } from "./drawing.js";

export const MAX_CORNERS = 20_000;
const MAX_JUNCTIONS = 100_000;
/** How far from the outline other figures may reach, in its extents. */
const MAX_REACH = 1e6;

/** The side of a figure that starts at its corner `corner`. */
export interface Side {
  figure: number;
  corner: number;
  from: number;
  to: number;
}

export interface Segment {
  from: number;
  to: number;
  /** The sides that run along it. */
  sides: Side[];
}

export interface Graph {
  /** In the frame. */
  points: number[];
  segments: Segment[];
}

/** Points, of which none is within `near` of another. */
class PointSet {
  readonly points: number[] = [];
  readonly near: number;
  private readonly boxes = new Map<string, number[]>();

  constructor(near: number) {
    this.near = near;
  }

  add(x: number, y: number): number {
    const { points, near, boxes } = this;
    const [i, j] = [Math.floor(x / near), Math.floor(y / near)];
    for (let k = 0; k < 9; k++) {
      const close = boxes
        .get(`${i + (k % 3) - 1} ${j + Math.floor(k / 3) - 1}`)
        ?.find((v) => Math.hypot(points[2 * v] - x, points[2 * v + 1] - y) <= near);
      if (close !== undefined) return close;
    }
    boxes.set(`${i} ${j}`, [...(boxes.get(`${i} ${j}`) ?? []), points.length / 2]);
    return points.push(x, y) / 2 - 1;
  }

  /** The signed distance of point v from the line of a side. */
  offset({ from, to }: Side, v: number): number {
    const { points: p } = this;
    const [dx, dy] = [p[2 * to] - p[2 * from], p[2 * to + 1] - p[2 * from + 1]];
    return (dx * (p[2 * v + 1] - p[2 * from + 1]) - dy * (p[2 * v] - p[2 * from])) / Math.sqrt(dx * dx + dy * dy);
  }

  /** 0 at the side's start, 1 at its end. */
  share({ from, to }: Side, v: number): number {
    const { points: p } = this;
    const [dx, dy] = [p[2 * to] - p[2 * from], p[2 * to + 1] - p[2 * from + 1]];
    return (dx * (p[2 * v] - p[2 * from]) + dy * (p[2 * v + 1] - p[2 * from + 1])) / (dx * dx + dy * dy);
  }
}

/** A millionth of the extent, or less where the drawing itself has finer detail. */
function snapDistance(rings: number[][], { precision }: Frame): number {
  let near = 1e-6;
  for (const ring of rings) {
    for (let at = 2; at < ring.length; at += 2) {
      const length = Math.hypot(ring[at] - ring[at - 2], ring[at + 1] - ring[at - 1]);
      if (length > 1e-9) near = Math.min(near, 1e-3 * length);
    }
  }
  return Math.max(near, 64 * precision);
}

function sidesOf(figures: Figure[], rings: number[][], set: PointSet): Side[] {
  return figures.flatMap(({ role, path }, figure) => {
    const ring = rings[figure];
    const vertices = Array.from({ length: ring.length / 2 }, (_, k) => set.add(ring[2 * k], ring[2 * k + 1]));
    const sides = vertices
      .slice(0, role === "line" ? -1 : undefined)
      .map((from, corner) => ({ figure, corner, from, to: vertices[(corner + 1) % vertices.length] }))
      .filter(({ from, to }) => from !== to);
    if (sides.length < (role === "line" ? 1 : 3))
      throw new InputError(`expected at least ${role === "line" ? 2 : 3} different corners`, path);
    return sides;
  });
}

const tooMany = (): InputError => new InputError(`the sides meet in over ${MAX_JUNCTIONS} places, the limit`);

function addCrossings(sides: Side[], set: PointSet): void {
  const { points: p, near } = set;
  const spans = sides
    .map((side) => {
      const [x, y] = [0, 1].map((a) => [p[2 * side.from + a], p[2 * side.to + a]].sort((u, v) => u - v));
      return { side, left: x[0], right: x[1], low: y[0], high: y[1] };
    })
    .sort((a, b) => a.left - b.left);
  const straddles = (a: number, b: number): boolean => Math.min(a, b) < -near && Math.max(a, b) > near;
  let crossings = 0;
  spans.forEach((one, i) => {
    for (let j = i + 1; j < spans.length && spans[j].left <= one.right; j++) {
      const other = spans[j];
      if (other.low > one.high || other.high < one.low) continue;
      // Along the shorter side the crossing is the more exact.
      const shorter = one.right - one.left + one.high - one.low <= other.right - other.left + other.high - other.low;
      const [{ from, to }, cutter] = shorter ? [one.side, other.side] : [other.side, one.side];
      const [a, b] = [set.offset(cutter, from), set.offset(cutter, to)];
      const cut = shorter ? one.side : other.side;
      const [c, d] = [set.offset(cut, cutter.from), set.offset(cut, cutter.to)];
      if (!(a * b < 0 && c * d < 0 && (straddles(a, b) || straddles(c, d)))) continue;
      const [x, y] = [0, 1].map((axis) => {
        const level = p[2 * cutter.from + axis];
        if (level === p[2 * cutter.to + axis]) return level;
        return p[2 * from + axis] + (a / (a - b)) * (p[2 * to + axis] - p[2 * from + axis]);
      });
      set.add(x, y);
      if (++crossings > MAX_JUNCTIONS) throw tooMany();
    }
  });
}

/** By side, the points on it from start to end. */
function chainsOf(sides: Side[], set: PointSet): number[][] {
  const { points: p, near } = set;
  const byX = range(p.length / 2).sort((a, b) => p[2 * a] - p[2 * b]);
  let junctions = 0;
  return sides.map((side) => {
    const { from, to } = side;
    const [left, right] = [Math.min(p[2 * from], p[2 * to]) - near, Math.max(p[2 * from], p[2 * to]) + near];
    const [low, high] = [
      Math.min(p[2 * from + 1], p[2 * to + 1]) - near,
      Math.max(p[2 * from + 1], p[2 * to + 1]) + near,
    ];
    let at = 0;
    for (let end = byX.length; at < end; ) {
      const middle = (at + end) >> 1;
      if (p[2 * byX[middle]] < left) at = middle + 1;
      else end = middle;
    }
    const inner: number[] = [];
    for (; at < byX.length && p[2 * byX[at]] <= right; at++) {
      const v = byX[at];
      if (p[2 * v + 1] < low || p[2 * v + 1] > high || v === from || v === to) continue;
      if (Math.abs(set.offset(side, v)) <= near && Math.abs(set.share(side, v) - 0.5) < 0.5) inner.push(v);
    }
    junctions += inner.length;
    if (junctions > 2 * MAX_JUNCTIONS) throw tooMany();
    return [from, ...inner.sort((a, b) => set.share(side, a) - set.share(side, b)), to];
  });
}

/** No ring may pass a point twice, and no two of the outline and the holes may pass the same one. */
function checkRings(figures: Figure[], sides: Side[], chains: number[][], place: (v: number) => string): void {
  const visitor = new Map<number, number>();
  const border = new Map<number, number>();
  sides.forEach(({ figure }, s) => {
    const { role, path } = figures[figure];
    if (role === "line") return;
    for (const v of chains[s].slice(1)) {
      if (visitor.get(v) === figure)
        throw new InputError(`it crosses or touches itself at ${place(v)}; list the corners in order round it`, path);
      visitor.set(v, figure);
      if (role === "region") continue;
      const other = border.get(v);
      if (other === 0)
        throw new InputError(
          `it crosses or touches the outline at ${place(v)}; draw a notch as part of the outline`,
          path,
        );
      if (other !== undefined)
        throw new InputError(
          `it crosses or touches ${figures[other].path.join(".")} at ${place(v)}; draw them as one`,
          path,
        );
      border.set(v, figure);
    }
  });
}

export function planarGraph(figures: Figure[], frame: Frame): Graph {
  const count = figures.reduce((sum, { corners }) => sum + corners.length / 2, 0);
  if (count > MAX_CORNERS) throw new InputError(`the figures have ${count} corners; the limit is ${MAX_CORNERS}`);
  const rings = figures.map(({ corners, path }) => {
    const ring = corners.map((value, at) => frame.local(value, at % 2));
    if (ring.some((value) => !(Math.abs(value) < MAX_REACH)))
      throw new InputError("it lies far outside the outline", path);
    return ring;
  });
  const set = new PointSet(snapDistance(rings, frame));
  const sides = sidesOf(figures, rings, set);
  addCrossings(sides, set);
  const chains = chainsOf(sides, set);
  const { points } = set;
  checkRings(figures, sides, chains, (v) => frame.shown(points[2 * v], points[2 * v + 1]));
  const segments = new Map<number, Segment>();
  chains.forEach((chain, s) => {
    for (let k = 1; k < chain.length; k++) {
      const [from, to] = [Math.min(chain[k - 1], chain[k]), Math.max(chain[k - 1], chain[k])];
      const key = from * points.length + to;
      segments.get(key)?.sides.push(sides[s]) ?? segments.set(key, { from, to, sides: [sides[s]] });
    }
  });
  return { points, segments: [...segments.values()] };
}
