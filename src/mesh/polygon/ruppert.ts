// Delaunay refinement (Ruppert 1995): split the segments that a vertex encroaches on, then put a vertex at the
// circumcentre of each triangle that is thin or large. Segments at a sharp corner are split on concentric circles,
// and the thin triangles that the corner itself forces are left alone (Miller, Pav and Walkington 2003).
import { InputError } from "../../errors.js";
import type { Frame } from "./drawing.js";
import type { Graph } from "./graph.js";
import { NONE, next, previous, type Triangulation, triangleOf } from "./triangulation.js";

export const MAX_POLYGON_CELLS = 5_000_000;
/** Of splits that leave pieces of segments far shorter than the size asked for. */
const MAX_DETAIL = 100_000;

export interface Demands {
  /** In degrees. */
  minAngle: number;
  /** The longest edge at a point of a zone, in the frame. */
  size(zone: number, x: number, y: number): number;
  /** By segment, the longest piece. */
  segmentSizes: number[];
}

/** By vertex of the graph, whether two of its segments meet there at less than 90°. */
function sharpCorners({ points: p, segments }: Graph): boolean[] {
  const directions = Array.from({ length: p.length / 2 }, (): number[] => []);
  for (const { from, to } of segments) {
    const angle = Math.atan2(p[2 * to + 1] - p[2 * from + 1], p[2 * to] - p[2 * from]);
    directions[from].push(angle);
    directions[to].push(angle > 0 ? angle - Math.PI : angle + Math.PI);
  }
  return directions.map((angles) =>
    angles.sort((a, b) => a - b).some((angle, k) => (angles[k + 1] ?? angles[0] + 2 * Math.PI) - angle < 1.57),
  );
}

class Refiner {
  private readonly mesh: Triangulation;
  private readonly graph: Graph;
  private readonly frame: Frame;
  private readonly demands: Demands;
  private readonly sharp: boolean[];
  /** The segment that each vertex was put on. */
  private readonly carrier = new Map<number, number>();
  private readonly sineSquared: number;
  private detail = 0;

  constructor(mesh: Triangulation, graph: Graph, frame: Frame, demands: Demands) {
    this.mesh = mesh;
    this.graph = graph;
    this.frame = frame;
    this.demands = demands;
    this.sharp = sharpCorners(graph);
    this.sineSquared = Math.sin((demands.minAngle * Math.PI) / 180) ** 2;
  }

  run(): void {
    const { changed, zone } = this.mesh;
    for (let t = 0; t < zone.length; t++) if (zone[t] !== NONE) changed.push(t);
    let waiting: number[] = [];
    const queued: boolean[] = [];
    const protectSegments = (): void => {
      for (let t = changed.pop(); t !== undefined; t = changed.pop()) {
        if (zone.length > MAX_POLYGON_CELLS)
          throw new InputError(`that makes over ${MAX_POLYGON_CELLS} cells, the limit`, ["mesh", "size"]);
        if (this.splitASegmentOf(t)) continue;
        while (queued.length <= t) queued.push(false);
        if (!queued[t]) waiting.push(t);
        queued[t] = true;
      }
    };
    protectSegments();
    while (waiting.length > 0) {
      const round = waiting;
      waiting = [];
      for (const t of round) {
        queued[t] = false;
        if (!this.isBad(t)) continue;
        this.improve(t);
        changed.push(t);
        protectSegments();
      }
    }
  }

  private distanceSquared(a: number, b: number): number {
    const p = this.mesh.points;
    return (p[2 * a] - p[2 * b]) ** 2 + (p[2 * a + 1] - p[2 * b + 1]) ** 2;
  }

  /** Whether the point lies in the circle that has half-edge e as its diameter. */
  private encroaches(e: number, x: number, y: number): boolean {
    const { points: p, start } = this.mesh;
    const a = 2 * start[e];
    const b = 2 * start[next(e)];
    return (p[a] - x) * (p[b] - x) + (p[a + 1] - y) * (p[b + 1] - y) < 0;
  }

  private splitASegmentOf(t: number): boolean {
    const { points: p, start, segment } = this.mesh;
    for (let e = 3 * t; e < 3 * t + 3; e++) {
      if (segment[e] === NONE) continue;
      const apex = 2 * start[previous(e)];
      const long = this.distanceSquared(start[e], start[next(e)]) > this.demands.segmentSizes[segment[e]] ** 2;
      if (!long && !this.encroaches(e, p[apex], p[apex + 1])) continue;
      this.splitSegment(e);
      return true;
    }
    return false;
  }

  private splitSegment(e: number): void {
    const { mesh, sharp, demands } = this;
    const { points: p, start } = mesh;
    const [a, b] = sharp[start[e]] ? [start[e], start[next(e)]] : [start[next(e)], start[e]];
    const length = Math.sqrt(this.distanceSquared(a, b));
    // From a sharp corner, the power of 2 between a third and two thirds of the way.
    const share = sharp[a] ? 2 ** Math.floor(Math.log2(length / 1.5)) / length : 0.5;
    const x = p[2 * a] + share * (p[2 * b] - p[2 * a]);
    const y = p[2 * a + 1] + share * (p[2 * b + 1] - p[2 * a + 1]);
    const wanted = Math.min(demands.size(mesh.zone[triangleOf(e)], x, y), demands.segmentSizes[mesh.segment[e]]);
    if (length < wanted / 16) this.detail++;
    if (this.detail > MAX_DETAIL || length < 16 * this.frame.precision || !mesh.canSplit(e, x, y))
      throw this.tooFine(x, y);
    this.carrier.set(p.length / 2, mesh.segment[e]);
    mesh.splitEdge(e, x, y);
  }

  private tooFine(x: number, y: number): InputError {
    return new InputError(
      `the drawing is too fine to mesh near ${this.frame.shown(x, y)}; where sides all but coincide, give them the same corners or move them apart`,
    );
  }

  private isBad(t: number): boolean {
    const { points: p, start, zone } = this.mesh;
    const a = start[3 * t];
    const b = start[3 * t + 1];
    const c = start[3 * t + 2];
    const ab = this.distanceSquared(a, b);
    const bc = this.distanceSquared(b, c);
    const ca = this.distanceSquared(c, a);
    const x = (p[2 * a] + p[2 * b] + p[2 * c]) / 3;
    const y = (p[2 * a + 1] + p[2 * b + 1] + p[2 * c + 1]) / 3;
    if (Math.max(ab, bc, ca) > this.demands.size(zone[t], x, y) ** 2) return true;
    // Twice the area is the product of the two longer sides and the sine of the least angle.
    const shortest = Math.min(ab, bc, ca);
    const sineSquared = (this.mesh.sideOf(3 * t, p[2 * c], p[2 * c + 1]) ** 2 * shortest) / (ab * bc * ca);
    if (sineSquared >= this.sineSquared) return false;
    const [u, v] = shortest === ab ? [a, b] : shortest === bc ? [b, c] : [c, a];
    return !(sineSquared >= 0.999 * this.forcedBetween(u, v));
  }

  /**
   * Two vertices equally far from a corner of angle θ, on its two segments, force an angle of
   * atan(sin θ / (2 − cos θ)). Returns the square of its sine, or 1 for other vertices.
   */
  private forcedBetween(u: number, v: number): number {
    const [one, other] = [u, v].map((w) => this.graph.segments[this.carrier.get(w) ?? NONE]);
    if (!one || !other || one === other) return 1;
    const corner = [one.from, one.to].find((end) => end === other.from || end === other.to);
    if (corner === undefined) return 1;
    const radius = this.distanceSquared(corner, u);
    const chord = this.distanceSquared(u, v) / radius; // 2 − 2 cos θ
    if (chord > 1 || Math.abs(this.distanceSquared(corner, v) - radius) > 1e-3 * radius) return 1;
    return (chord * (1 - chord / 4)) / (1 + 2 * chord);
  }

  /** Inserts the circumcentre, or else splits a segment that hides it or that it would encroach on. */
  private improve(t: number): void {
    const { mesh } = this;
    const { points: p, start, twin, segment } = mesh;
    const a = 2 * start[3 * t];
    const bx = p[2 * start[3 * t + 1]] - p[a];
    const by = p[2 * start[3 * t + 1] + 1] - p[a + 1];
    const cx = p[2 * start[3 * t + 2]] - p[a];
    const cy = p[2 * start[3 * t + 2] + 1] - p[a + 1];
    const scale = 0.5 / (bx * cy - by * cx);
    const x = p[a] + (cy * (bx * bx + by * by) - by * (cx * cx + cy * cy)) * scale;
    const y = p[a + 1] + (bx * (cx * cx + cy * cy) - cx * (bx * bx + by * by)) * scale;
    let [home, edge] = [NONE, NONE];
    const cavity = [t];
    for (const s of cavity) {
      let [inside, on] = [true, NONE];
      for (let e = 3 * s; e < 3 * s + 3; e++) {
        const side = mesh.sideOf(e, x, y);
        if (side === 0) on = e;
        inside &&= side >= 0;
        if (segment[e] === NONE) {
          const across = triangleOf(twin[e]);
          if (!cavity.includes(across) && mesh.circleHolds(across, x, y)) cavity.push(across);
        } else if (side <= 0 || this.encroaches(e, x, y)) {
          this.splitSegment(e);
          return;
        }
      }
      if (inside) [home, edge] = [s, on];
    }
    if (home === NONE || Math.abs(bx) + Math.abs(by) < 4 * this.frame.precision) throw this.tooFine(p[a], p[a + 1]);
    if (edge === NONE) mesh.splitTriangle(home, x, y);
    else mesh.splitEdge(edge, x, y);
  }
}

export function refineToQuality(mesh: Triangulation, graph: Graph, frame: Frame, demands: Demands): void {
  new Refiner(mesh, graph, frame, demands).run();
}
