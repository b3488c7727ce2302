// The residual of each polynomial, active or not, on a test mesh finer than its own. An indicator belongs to a
// polynomial and a vertex, so one marking decides both where to refine and what to activate.
import { Frame } from "../../../fem/frame.js";
import { eachOverlayCell, type ForestMesh } from "../../../mesh/forest-mesh.js";
import { IndexSet, type MultiIndex } from "../../../probability/indices.js";
import { candidatesOf } from "../candidates.js";
import type { Link } from "../coupling.js";
import { compressed } from "./compression.js";
import { type Coefficient, type Ground, tilesOf } from "./ground.js";
import type { Mode } from "./solve.js";

export interface PerModeEstimate {
  /** The modes' indices, then the candidates. */
  rows: MultiIndex[];
  /** For each indicator worth marking: its row, the vertex to add (0 only activates the row), and its square. */
  indicators: { row: number[]; vertex: number[]; square: number[] };
  /** Squared: of the modes' meshes, and of all other polynomials. */
  spatial: number;
  parametric: number;
}

export interface Scan {
  /** Test active modes with the whole frame, not only with the hats one level down. */
  frame: boolean;
  /** About what the estimate will be. */
  expected: number;
  lookahead?: number;
}

/** Cells on which a candidate of smooth modes is tested. */
const PROBE_CELLS = 512;
/** The share of the squared estimate that the compressed operator may leave to its formula. */
const OMITTED_SHARE = 0.4;

function gradientsOf({ forest }: Ground, { mesh: { leaves, corners }, values }: Mode): Float64Array {
  const [gradients, slopes] = [new Float64Array(2 * leaves.length), new Float64Array(6)];
  for (let leaf = 0; leaf < leaves.length; leaf++) {
    forest.slopes(leaves[leaf], slopes, 0);
    for (let k = 0; k < 6; k++) gradients[2 * leaf + (k & 1)] += slopes[k] * values[corners[3 * leaf + (k >> 1)]];
  }
  return gradients;
}

class Residuals {
  readonly gradients: Float64Array[];
  private readonly ground: Ground;
  private readonly modes: Mode[];
  private readonly slopes = new Float64Array(6);

  constructor(ground: Ground, modes: Mode[]) {
    this.ground = ground;
    this.modes = modes;
    this.gradients = modes.map((mode) => gradientsOf(ground, mode));
  }

  /** One level finer than the row's own mesh, and than the pieces of the flux that local modes send to it. */
  testMesh(
    own: ForestMesh | undefined,
    sources: { column: number; local: NonNullable<Coefficient["local"]> }[],
  ): ForestMesh {
    const { builder, forest } = this.ground;
    const root = this.ground.uniform(0);
    builder.begin();
    if (own) for (const cell of own.leaves) builder.refine(cell);
    for (const { column, local } of sources) {
      const resolve = (cell: number): void => {
        if (local.resolves(cell)) builder.refine(cell);
        else {
          forest.split(cell);
          for (let k = 0; k < 2; k++) if (local.reaches(forest.child[cell] + k)) resolve(forest.child[cell] + k);
        }
      };
      eachOverlayCell(forest, this.modes[column].mesh, root, local.reaches, resolve);
    }
    return builder.build();
  }

  /** F − A·w for one polynomial, by vertex of the test mesh. */
  on(test: ForestMesh, index: MultiIndex, links: Link[], coefficients: Coefficient[]): Float64Array {
    const { ground, slopes } = this;
    const flux = new Float64Array(2 * test.leaves.length);
    for (const { term, column, value } of links) {
      const [{ integral, local }, gradients] = [coefficients[term], this.gradients[column]];
      eachOverlayCell(ground.forest, test, this.modes[column].mesh, local?.reaches, (cell, i, j) => {
        const weight = value * integral(cell);
        flux[2 * i] += weight * gradients[2 * j];
        flux[2 * i + 1] += weight * gradients[2 * j + 1];
      });
    }
    const residual = new Float64Array(test.vertices.length);
    ground.addLoad(index, test, residual);
    for (let leaf = 0; leaf < test.leaves.length; leaf++) {
      if (flux[2 * leaf] === 0 && flux[2 * leaf + 1] === 0) continue;
      ground.forest.slopes(test.leaves[leaf], slopes, 0);
      for (let k = 0; k < 3; k++)
        residual[test.corners[3 * leaf + k]] -= slopes[2 * k] * flux[2 * leaf] + slopes[2 * k + 1] * flux[2 * leaf + 1];
    }
    return residual;
  }
}

/** Squares by vertex of the test mesh; entry 0 takes the root level's. Destroys the residual. */
function frameSquares(ground: Ground, frame: Frame, residual: Float64Array, coarse: Float64Array): Float64Array {
  const { vertexNodes, free } = ground.root.layout.space;
  const values = new Float64Array(frame.vertex.length);
  frame.analyse(residual, values);
  for (let v = 0; v < vertexNodes.length; v++) coarse[vertexNodes[v]] = residual[v];
  ground.root.meanOperator.factor.forward(coarse);
  residual.fill(0);
  for (let node = 0; node < free; node++) residual[0] += coarse[node] ** 2;
  for (let f = 0; f < values.length; f++) residual[frame.maker[f]] += frame.weight[f] * values[f] ** 2;
  return residual;
}

export function estimatePerMode(
  ground: Ground,
  modes: Mode[],
  { frame, expected, lookahead }: Scan,
): Promise<PerModeEstimate> {
  return ground.root.ws.scratch(async (ws) => {
    const { forest, builder, root } = ground;
    const { equation } = root;
    const indices = modes.map(({ index }) => index);
    const residuals = new Residuals(ground, modes);
    const mean = ground.coefficient([]);
    const energies = modes.map(({ mesh }, m) =>
      mesh.leaves.reduce(
        (sum, cell, leaf) =>
          sum +
          mean.integral(cell) * (residuals.gradients[m][2 * leaf] ** 2 + residuals.gradients[m][2 * leaf + 1] ** 2),
        0,
      ),
    );
    const size = modes.reduce((sum, { values }) => sum + values.length, 0);
    const { near, far } = candidatesOf(equation, indices, lookahead, (input) => !tilesOf(input));
    const { candidates, omitted } = compressed(ground, modes, energies, OMITTED_SHARE * expected ** 2, 1000 + size / 2);
    const rows = new IndexSet([...indices, ...near, ...far, ...candidates]).members;
    const { links, terms } = equation.links(rows, indices);
    const linksOf = rows.map((): Link[] => []);
    for (const link of links) linksOf[link.row].push(link);

    const locals = terms.members.map((term) => ground.localMode(term));
    const sourcesOf = (row: number): Parameters<Residuals["testMesh"]>[1] =>
      linksOf[row].flatMap(({ term, column }) => (locals[term] ? [{ column, local: locals[term] }] : []));
    const shared = new Map<ForestMesh, ForestMesh>();
    const tests = modes.map(({ mesh }, m) => {
      if (frame && sourcesOf(m).length > 0) return residuals.testMesh(mesh, sourcesOf(m));
      return shared.get(mesh) ?? (shared.set(mesh, residuals.testMesh(mesh, [])).get(mesh) as ForestMesh);
    });
    const probe = ground.uniformWith(PROBE_CELLS);
    await ground.update(terms.members, rows);
    const coefficients = terms.members.map((term) => ground.coefficient(term));
    const probeFrame = new Frame(forest, probe, ground.freeEnergy);
    const coarse = ws.reals(root.size);
    const estimate: PerModeEstimate = {
      rows,
      indicators: { row: [], vertex: [], square: [] },
      spatial: 0,
      parametric: omitted,
    };
    const negligible = (1e-3 * expected ** 2) / size;

    for (const [row, index] of rows.entries()) {
      const mode: Mode | undefined = modes[row];
      const isLocal = !mode && linksOf[row].every(({ term }) => locals[term]) && !ground.loads.has(index);
      const test = tests[row] ?? (isLocal ? residuals.testMesh(undefined, sourcesOf(row)) : probe);
      let squares = residuals.on(test, index, linksOf[row], coefficients);
      if (frame || !mode)
        squares = frameSquares(
          ground,
          test === probe ? probeFrame : new Frame(forest, test, ground.freeEnergy),
          squares,
          coarse,
        );
      else
        squares = squares.map((value, at) =>
          ground.fixedBy(test.vertices[at]) < 0 ? value ** 2 / ground.energy(test.vertices[at]) : 0,
        );
      if (mode) await addMisfits(ground, mode, test, squares);
      builder.begin(...(mode ? [mode.mesh] : []));
      for (let at = 0; at < squares.length; at++) {
        const vertex = test.vertices[at];
        // What the mode's own mesh can take up is left only by the iteration.
        if (squares[at] === 0 || (mode && (forest.generation[vertex] === 0 || builder.has(vertex)))) continue;
        estimate[mode ? "spatial" : "parametric"] += squares[at];
        if (squares[at] < negligible) continue;
        estimate.indicators.row.push(row);
        estimate.indicators.vertex.push(vertex);
        // Activating a polynomial costs the whole root mesh, and marking goes by gain per unknown.
        estimate.indicators.square.push(squares[at] / (mode ? 1 : Math.max(1, root.free)));
      }
      await ws.pause();
    }
    return estimate;
  });
}

/** The energy of the fixed values that the mode's mesh misses. */
async function addMisfits(
  ground: Ground,
  { index, mesh, values }: Mode,
  test: ForestMesh,
  squares: Float64Array,
): Promise<void> {
  if (ground.root.weak.fixed.every(({ datum }) => datum.points.length === ground.forest.dimension)) return;
  const interpolated = ground.builder.prolong(mesh, values, test);
  const given = interpolated.slice();
  await ground.fix(ground.root.ws, index, test, given);
  given.forEach((value, at) => {
    if (value !== interpolated[at]) squares[at] += (value - interpolated[at]) ** 2 * ground.energy(test.vertices[at]);
  });
}
