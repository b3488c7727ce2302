// A constrained Delaunay triangulation that takes new points. Triangle t has the half-edges 3t, 3t + 1 and 3t + 2,
// which go clockwise, as in Delaunator.
import Delaunator from "delaunator";
import { incircle, orient2d } from "robust-predicates";
import { InputError } from "../../errors.js";
import { boundsOf } from "../mesh.js";
import type { Graph } from "./graph.js";

/** For one segment. */
const MAX_FLIPS = 2 ** 24;

export const NONE = -1;
export const next = (e: number): number => (e % 3 === 2 ? e - 2 : e + 1);
export const previous = (e: number): number => (e % 3 === 0 ? e + 2 : e - 1);
export const triangleOf = (e: number): number => Math.floor(e / 3);

export class Triangulation {
  /** Those of the graph, then the corners of a box round them, then the new ones. */
  readonly points: number[];
  /** By half-edge: the vertex it starts from, its twin, and the graph's segment it lies on. */
  readonly start: number[];
  readonly twin: number[];
  readonly segment: number[];
  /** By triangle, a number that its parts inherit; NONE once it is removed. */
  readonly zone: number[];
  /** Triangles that have changed, for the caller to take. */
  readonly changed: number[] = [];
  private readonly suspects: number[] = [];

  constructor({ points, segments }: Graph) {
    const { lower, upper } = boundsOf(Float64Array.from(points), 2);
    const margin = Math.max(upper[0] - lower[0], upper[1] - lower[1]);
    const [left, low, right, high] = [lower[0] - margin, lower[1] - margin, upper[0] + margin, upper[1] + margin];
    this.points = [...points, left, low, right, low, right, high, left, high];
    const delaunay = new Delaunator(Float64Array.from(this.points));
    this.start = Array.from(delaunay.triangles);
    this.twin = Array.from(delaunay.halfedges);
    this.segment = this.start.map(() => NONE);
    this.zone = new Array<number>(this.start.length / 3).fill(NONE);
    this.recover(segments);
    this.suspects = this.start.map((_, e) => e);
    this.restoreDelaunay();
    this.changed.length = 0;
  }

  /** Positive if the point lies on the triangle's side of half-edge e, and 0 if on its line. */
  sideOf(e: number, x: number, y: number): number {
    const { points: p } = this;
    const a = 2 * this.start[e];
    const b = 2 * this.start[next(e)];
    return orient2d(p[a], p[a + 1], p[b], p[b + 1], x, y);
  }

  circleHolds(t: number, x: number, y: number): boolean {
    const { points: p, start } = this;
    const a = 2 * start[3 * t];
    const b = 2 * start[3 * t + 1];
    const c = 2 * start[3 * t + 2];
    return incircle(p[a], p[a + 1], p[b], p[b + 1], p[c], p[c + 1], x, y) < 0;
  }

  /** Whether a point on or beside half-edge e leaves all four parts of its two triangles some area. */
  canSplit(e: number, x: number, y: number): boolean {
    const within = (h: number): boolean => this.sideOf(next(h), x, y) > 0 && this.sideOf(previous(h), x, y) > 0;
    return within(e) && (this.twin[e] === NONE || within(this.twin[e]));
  }

  splitTriangle(t: number, x: number, y: number): void {
    const v = this.points.push(x, y) / 2 - 1;
    const one = this.peel(3 * t + 1, v);
    const two = this.peel(3 * t + 2, v);
    this.start[3 * t + 2] = v;
    this.link(3 * t + 1, one + 2, NONE);
    this.link(one + 1, two + 2, NONE);
    this.link(two + 1, 3 * t + 2, NONE);
    this.suspects.push(3 * t);
    this.changed.push(t);
    this.restoreDelaunay();
  }

  splitEdge(e: number, x: number, y: number): void {
    const v = this.points.push(x, y) / 2 - 1;
    const f = this.twin[e];
    const segment = this.segment[e];
    const beyond = this.halve(e, v);
    this.link(e, f === NONE ? NONE : this.halve(f, v), segment);
    this.link(beyond, f, segment);
    this.restoreDelaunay();
  }

  /** Half-edge e now ends at v. Returns the half-edge that goes on from v. */
  private halve(e: number, v: number): number {
    const part = this.peel(next(e), v);
    this.start[next(e)] = v;
    this.link(next(e), part + 1, NONE);
    this.suspects.push(previous(e));
    this.changed.push(triangleOf(e));
    return part + 2;
  }

  /** A new triangle of half-edge e and vertex v, which takes over what lies across e. Returns its copy of e. */
  private peel(e: number, v: number): number {
    const { start, twin, segment, zone } = this;
    const copy = start.push(start[e], start[next(e)], v) - 3;
    twin.push(NONE, NONE, NONE);
    segment.push(NONE, NONE, NONE);
    this.changed.push(zone.push(zone[triangleOf(e)]) - 1);
    this.link(copy, twin[e], segment[e]);
    this.suspects.push(copy);
    return copy;
  }

  private link(e: number, f: number, segment: number): void {
    this.twin[e] = f;
    this.segment[e] = segment;
    if (f === NONE) return;
    this.twin[f] = e;
    this.segment[f] = segment;
  }

  /** Turns the diagonal e of two triangles; the new one is previous(e). */
  private flip(e: number): void {
    const { start, twin, segment } = this;
    const f = twin[e];
    const ep = previous(e);
    const fp = previous(f);
    start[e] = start[fp];
    start[f] = start[ep];
    this.link(e, twin[fp], segment[fp]);
    this.link(f, twin[ep], segment[ep]);
    this.link(ep, fp, NONE);
  }

  /** Makes each segment an edge, by flipping the edges that cross it (Sloan 1993). */
  private recover(segments: Graph["segments"]): void {
    const { points: p, start, twin, segment } = this;
    const between = new Map<number, number>();
    const leaving: number[] = [];
    const keyOf = (e: number): number => start[e] * p.length + start[next(e)];
    const note = (e: number): void => {
      between.set(keyOf(e), e);
      leaving[start[e]] = e;
    };
    for (let e = 0; e < start.length; e++) note(e);
    const turn = (a: number, b: number, c: number): number =>
      Math.sign(orient2d(p[2 * a], p[2 * a + 1], p[2 * b], p[2 * b + 1], p[2 * c], p[2 * c + 1]));
    const tangled = (): InputError =>
      new InputError("some sides lie too close together to tell apart; make them coincide, or move them apart");
    segments.forEach(({ from, to }, s) => {
      const crosses = (e: number): boolean => turn(from, to, start[e]) * turn(from, to, start[next(e)]) < 0;
      const crossing: number[] = [];
      if (!between.has(from * p.length + to)) {
        let e = leaving[from];
        if (e === undefined) throw tangled();
        while (!(turn(from, start[next(e)], to) > 0 && turn(start[previous(e)], from, to) > 0)) {
          e = twin[previous(e)];
          if (e === leaving[from]) throw tangled();
        }
        for (e = next(e); ; e = crosses(next(twin[e])) ? next(twin[e]) : previous(twin[e])) {
          if (segment[e] !== NONE || !crosses(e)) throw tangled();
          crossing.push(keyOf(e));
          if (start[previous(twin[e])] === to) break;
        }
      }
      for (const key of crossing) {
        const e = between.get(key) as number;
        const f = twin[e];
        const [near, far] = [start[previous(e)], start[previous(f)]];
        if (crossing.length > MAX_FLIPS) throw tangled();
        if (turn(near, far, start[e]) * turn(near, far, start[f]) >= 0) crossing.push(key);
        else {
          between.delete(key);
          between.delete(keyOf(f));
          this.flip(e);
          for (const h of [e, next(e), previous(e), f, next(f), previous(f)]) note(h);
          if (crosses(previous(e))) crossing.push(keyOf(previous(e)));
        }
      }
      const e = between.get(from * p.length + to) as number;
      this.link(e, twin[e], s);
    });
  }

  /** Lawson's flips. */
  private restoreDelaunay(): void {
    const { points: p, start, twin, segment, suspects } = this;
    for (let e = suspects.pop(); e !== undefined; e = suspects.pop()) {
      const f = twin[e];
      if (f === NONE || segment[e] !== NONE) continue;
      const far = 2 * start[previous(f)];
      if (!this.circleHolds(triangleOf(e), p[far], p[far + 1])) continue;
      this.flip(e);
      suspects.push(e, next(e), f, next(f));
      this.changed.push(triangleOf(e), triangleOf(f));
    }
  }
}
