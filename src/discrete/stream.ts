// Terms over cells that are too many for a plan. Their weights and modes are made chunk by chunk, for each batch anew
// unless the thread has room for them.

import { chunkRanges } from "../fem/chunks.js";
import type { Element } from "../fem/element.js";
import { MatrixForms } from "../fem/forms.js";
import { probeOn, ruleOn } from "../fem/integration.js";
import type { Rule } from "../fem/quadrature.js";
import type { Patch, Space } from "../fem/space.js";
import { modesAt } from "../fields/field.js";
import { LANES } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import type { Pattern } from "../linalg/sparse.js";
import { cellCount, cornerCount, gatherRows } from "../mesh/mesh.js";
import type { Formula, Model } from "../model/model.js";
import { type Assembly, addTerms } from "./assemble.js";
import { nearbyOrder } from "./cell-order.js";
import { type Conductivity, type DiscreteTerm, loadTerms, stiffnessTerms } from "./cell-terms.js";
import { type Coefficient, inTurn, Tabulator } from "./coefficient.js";
import { type Datum, dataOn } from "./datum.js";
import { integralOn } from "./functionals.js";
import type { Lanes } from "./lanes.js";
import type { Degrees } from "./layout.js";
import { type LowerOrderData, type LowerOrderTerm, lowerOrderRule, lowerOrderTerm, mapData } from "./lower-order.js";
import { integrate } from "./measure.js";

export interface Stream<Data> {
  element: Element;
  count: number;
  components?: number;
  /** Nodes by cell. Unsigned, like `rows`, so that `hold` leaves the largest arrays of all off the heap. */
  table: Uint32Array;
  /** The rows of the table, unless they are all of them in order. */
  rows?: Uint32Array;
  /** Set if the table is the mesh's own, of vertices: the node of each. */
  numbers?: Int32Array;
  /** Only if the mesh has cell arrays. */
  cells?: Int32Array;
  data: Data;
}

/** The mesh's points are the nodes, and it lists no cells. */
export interface Streams extends Pick<Model, "mesh" | "inputs"> {
  degrees: Degrees;
  materials: Stream<Conductivity>[];
  sources: Stream<Formula>[];
  lowerOrder: Stream<LowerOrderData<Formula>>[];
  integrals: Stream<{ output: number; integrand: Formula }>[];
}

const unsigned = (array: Int32Array): Uint32Array => new Uint32Array(array.buffer, array.byteOffset, array.length);

/** Of a patch of cells of that space. */
export function streamOf<Data>(space: Space, patch: Patch, data: Data): Stream<Data> {
  const { mesh, element, count, components } = patch;
  const order = nearbyOrder(patch);
  const cells = patch.cells && order ? gatherRows(patch.cells, 1, order) : patch.cells;
  const stream = { element, count, components, cells: mesh.cellData?.size ? cells : undefined, data };
  if (element.order > 1 || space.components > 1 || !cells)
    return { ...stream, table: unsigned(patch.nodes), rows: order && unsigned(order) };
  const rows = order || count < cellCount(mesh) ? unsigned(cells) : undefined;
  return { ...stream, table: unsigned(mesh.cells), rows, numbers: space.vertexNodes };
}

function fillNodes(nodes: Int32Array, { table, rows, numbers }: Stream<unknown>, from: number, width: number): void {
  for (let cell = from, at = 0; at < nodes.length; cell++) {
    const first = width * (rows ? rows[cell] : cell);
    for (let i = first; i < first + width; i++) nodes[at++] = numbers ? numbers[table[i]] : table[i];
  }
}

/** A numerical mode costs hundreds of correlations a point, so such fields are read at the nodes and interpolated. */
const isNodal = ({ field }: Model["inputs"][number]): boolean => field?.expansion.kind === "nystrom";

/** The modes that are tabulated at each point. */
export function modeCount(inputs: Model["inputs"]): number {
  return inputs.reduce((sum, { field, count }) => sum + (!field ? 0 : field.expansion.kind === "grid" ? 12 : count), 0);
}

const tabulatedModes = (inputs: Model["inputs"]): number => modeCount(inputs.filter((input) => !isNodal(input)));

/** A thread may keep the terms if they fit in this beside its matrices, vectors and multigrid. */
const THREAD_BYTES = 2 ** 30;
/** So much fresh memory can cost as much time as making the terms this often. The bits are the same either way. */
const BATCHES_BEFORE_KEEPING = 8;

/** What the kept terms of the matrix and load take; 0 if they are too many. */
export function keptBytes({ mesh, inputs, degrees, materials, sources }: Streams, pattern: Pattern): number {
  const nodesOf = ({ element, components = 1 }: Stream<unknown>): number => components * element.nodes.length;
  const bytesOf = (stream: Stream<unknown>, degree: number, forms: number, width: number): number => {
    const n = nodesOf(stream);
    const perPoint = forms * width + mesh.dimension + tabulatedModes(inputs) + 2 * n * inputs.filter(isNodal).length;
    return stream.count * (8 * ruleOn(stream, degree).weights.length * perPoint + 4 * (width + n));
  };
  const pairsOf = (stream: Stream<unknown>): number => (nodesOf(stream) * (nodesOf(stream) + 1)) / 2;
  const bytes = [
    ...materials.map((stream) => bytesOf(stream, degrees.conductivity, stream.data.components.length, pairsOf(stream))),
    ...sources.map((stream) => bytesOf(stream, degrees.data, 1, nodesOf(stream))),
  ].reduce((sum, part) => sum + part, 0);
  return bytes + 8 * LANES * (2 * pattern.columns.length + 10 * pattern.rows) <= THREAD_BYTES ? bytes : 0;
}

/** Each chunk, with a workspace that lasts until the next, or if `lasting` as long as `ws`. */
export function* chunksOf(
  ws: Workspace,
  { mesh, inputs }: Pick<Streams, "mesh" | "inputs">,
  stream: Stream<unknown>,
  rule: Rule,
  lasting = false,
): Generator<[Workspace, Patch]> {
  const { element, count: total, components, cells } = stream;
  const [n, k] = [(components ?? 1) * element.nodes.length, cornerCount(element)];
  const reals = rule.weights.length * (n * n + tabulatedModes(inputs));
  for (const [from, count] of chunkRanges(total, reals)) {
    const scratch = ws.child();
    try {
      const nodes = scratch.ints(count * n);
      fillNodes(nodes, stream, from, n);
      const corners = n === k ? nodes : scratch.ints(count * k);
      if (n !== k) for (let c = 0; c < count; c++) for (let i = 0; i < k; i++) corners[c * k + i] = nodes[c * n + i];
      yield [scratch, { mesh, element, count, components, nodes, corners, cells: cells?.subarray(from, from + count) }];
    } finally {
      if (!lasting) scratch.release();
    }
  }
}

/** Calls `use` with each chunk, and pauses between them. */
export async function eachChunk(
  ws: Workspace,
  streams: Pick<Streams, "mesh" | "inputs">,
  stream: Stream<unknown>,
  rule: Rule,
  use: (scratch: Workspace, patch: Patch) => Promise<void> | void,
  lasting = false,
): Promise<void> {
  for (const [scratch, patch] of chunksOf(ws, streams, stream, rule, lasting)) {
    await use(scratch, patch);
    await ws.pause();
  }
}

type Tabulate = (datum: Datum) => Promise<Coefficient>;

/** What some cells add to a batch. */
interface Part {
  matrix: Assembly["terms"];
  load: Assembly["terms"];
  checks: Coefficient[];
}

/** Adds the streams to a batch. */
export class Streamer {
  private readonly ws: Workspace;
  private readonly lanes: Lanes;
  private readonly streams: Streams;
  private readonly pattern: Pattern;
  /** How many more batches are to pass before the terms are kept. */
  private wait: number;
  private kept?: Part[];

  constructor(ws: Workspace, lanes: Lanes, streams: Streams, pattern: Pattern) {
    this.ws = ws;
    this.lanes = lanes;
    this.streams = streams;
    this.pattern = pattern;
    this.wait = keptBytes(streams, pattern) > 0 ? BATCHES_BEFORE_KEEPING : Infinity;
    for (const { name } of streams.inputs.filter(isNodal)) lanes.siteValues.set(name, ws.reals(LANES * pattern.rows));
  }

  /** The matrix and load, for the germs that the lanes have taken up. */
  async assemble(values: Float64Array, load: Float64Array): Promise<void> {
    const { ws, lanes } = this;
    const add = (part: Part): void => {
      addTerms(ws, lanes, values, part.matrix);
      addTerms(ws, lanes, load, part.load);
      for (const check of part.checks) lanes.check(check);
    };
    await this.realiseAtNodes();
    if (this.kept) {
      for (const part of this.kept) {
        add(part);
        await ws.pause();
      }
      return;
    }
    const kept: Part[] | undefined = this.wait-- <= 0 ? [] : undefined;
    await this.eachPart(kept !== undefined, (part) => {
      add(part);
      kept?.push(part);
    });
    this.kept = kept;
  }

  async eachLowerOrder(use: (term: LowerOrderTerm) => void): Promise<void> {
    for (const stream of this.streams.lowerOrder) {
      await this.each(stream, lowerOrderRule(stream, stream.data), async (scratch, patch, tabulate) => {
        const matrices = new MatrixForms(scratch, this.pattern);
        use(await mapData(lowerOrderTerm(scratch, this.streams, matrices, patch, stream.data), tabulate));
      });
    }
  }

  /** Adds to the pack of each output. */
  async integrate(outputs: Float64Array, solution: Float64Array): Promise<void> {
    for (const stream of this.streams.integrals) {
      const degree = 2 * stream.element.order + 2;
      await this.each(stream, ruleOn(stream, degree), async (scratch, patch, tabulate) => {
        const integral = integralOn(scratch, this.streams, patch, stream.data.integrand, degree);
        const batched = { ...integral, integrand: await tabulate(integral.integrand) };
        integrate(scratch, this.lanes, outputs.subarray(LANES * stream.data.output), [batched], 1, solution);
      });
    }
  }

  private async eachPart(lasting: boolean, use: (part: Part) => void): Promise<void> {
    const { streams } = this;
    const { conductivity, data } = streams.degrees;
    const tabulated = (terms: DiscreteTerm[], tabulate: Tabulate): Promise<Assembly["terms"]> =>
      inTurn(terms, async ({ datum, form }) => ({ coefficient: await tabulate(datum), form }));
    for (const stream of streams.materials) {
      const make = async (scratch: Workspace, patch: Patch, tabulate: Tabulate): Promise<void> => {
        const matrices = new MatrixForms(scratch, this.pattern);
        const { terms, checks } = stiffnessTerms(streams, matrices, patch, stream.data, conductivity, scratch);
        use({ matrix: await tabulated(terms, tabulate), load: [], checks: await inTurn(checks, tabulate) });
      };
      await this.each(stream, ruleOn(stream, conductivity), make, lasting);
    }
    for (const stream of streams.sources) {
      const make = async (scratch: Workspace, patch: Patch, tabulate: Tabulate): Promise<void> => {
        const datumOf = dataOn(streams, patch, ruleOn(patch, data), scratch);
        const terms = loadTerms(scratch, streams, patch, stream.data, data, datumOf);
        use({ matrix: [], load: await tabulated(terms, tabulate), checks: [] });
      };
      await this.each(stream, ruleOn(stream, data), make, lasting);
    }
  }

  private each(
    stream: Stream<unknown>,
    rule: Rule,
    use: (scratch: Workspace, patch: Patch, tabulate: Tabulate) => Promise<void>,
    lasting = false,
  ): Promise<void> {
    const nodal = this.streams.inputs.filter(isNodal);
    return eachChunk(
      this.ws,
      this.streams,
      stream,
      rule,
      (scratch, patch) => {
        const probe = nodal.length > 0 ? probeOn(scratch, patch, rule.points) : undefined;
        const given = probe && new Map(nodal.map(({ name }) => [name, probe]));
        const tabulator = new Tabulator(scratch, this.streams);
        return use(scratch, patch, (datum) => tabulator.tabulate(datum, given));
      },
      lasting,
    );
  }

  private async realiseAtNodes(): Promise<void> {
    const { points, dimension: d } = this.streams.mesh;
    for (const { name, field, count } of this.streams.inputs.filter(isNodal)) {
      const sites = this.lanes.siteValues.get(name) as Float64Array;
      for (const [from, n] of chunkRanges(points.length / d, Math.min(count, 64))) {
        await this.ws.scratch(async (scratch) => {
          const modes = await modesAt(
            scratch,
            field as NonNullable<typeof field>,
            points.subarray(from * d, (from + n) * d),
            0,
            count,
          );
          scratch.kernels.gemm(
            sites.subarray(LANES * from),
            LANES,
            modes.values,
            count,
            1,
            this.lanes.variables(name),
            LANES,
            n,
            LANES,
            count,
            1,
            0,
          );
        });
      }
    }
  }
}
