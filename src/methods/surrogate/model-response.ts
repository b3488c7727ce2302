// A model on one mesh as a response: its state is the solution.

import { layOut } from "../../discrete/layout.js";
import type { SolverChoice } from "../../equations/solver-schema.js";
import { equationOf, planModel } from "../../equations/table.js";
import type { Space } from "../../fem/space.js";
import type { Workspace } from "../../kernels/workspace.js";
import { gatherRows } from "../../mesh/mesh.js";
import type { Bias, Counters, Discretisation, Norm, Reading } from "../../model/evaluator.js";
import type { Model, NamedOutput, RandomInput } from "../../model/model.js";
import { type FemModel, hasTerms } from "../../model/terms.js";
import { variableCount } from "../../probability/streams.js";
import type { Solution } from "../../result/result.js";
import { fieldStatistics } from "../../result/surrogate-statistics.js";
import { startErrands } from "../errands.js";
import type { Run } from "../method.js";
import { PointSolver, readingOf } from "../points.js";
import { energyNormOf } from "../solution.js";
import type { Fit, Response } from "./response.js";

interface Opened {
  variables: number;
  ws: Workspace;
  solver: PointSolver;
  norm: Norm;
}

export class ModelResponse implements Response {
  readonly model: Model;
  readonly inputs: RandomInput[];
  readonly outputs: NamedOutput[];
  readonly seed: number;
  readonly unknowns: number;
  /** Of a model with terms. */
  readonly space?: Space;
  /** Whether the state has every entry of the solution, and not only those that are reported. */
  protected readonly whole: boolean = false;
  private readonly choice?: SolverChoice;
  private readonly run: Run;
  private readonly counters: Counters = {};
  private discretisation?: Discretisation;
  private bias?: Bias;
  private solves = 0;
  private sketchOf?: ReturnType<Norm["calibrate"]>;
  private opened?: Opened;

  constructor(model: Model, solver: SolverChoice | undefined, run: Run) {
    this.model = model;
    this.inputs = model.inputs;
    this.outputs = model.outputs;
    this.seed = model.seed;
    this.space = hasTerms(model) ? layOut(model).space : undefined;
    this.unknowns = this.space?.free ?? equationOf(model).unknowns(model);
    this.choice = solver;
    this.run = run;
  }

  async *read(points: Float64Array[], inputs: RandomInput[]): AsyncGenerator<Reading> {
    const { solver, norm } = await this.open(inputs);
    try {
      for await (const result of solver.map(points, this.counters)) {
        const reading = readingOf(result);
        this.solves++;
        this.sketchOf ??= norm.calibrate(reading, this.counters);
        reading.normSketch = this.sketchOf(reading);
        yield reading;
      }
    } catch (error) {
      // A solve that was broken off may have left its evaluator in any state.
      this.close();
      throw error;
    }
  }

  close(): void {
    this.opened?.solver.close();
    this.opened?.ws.release();
    this.opened = undefined;
  }

  /** The rows that go into a result, of a table with `width` values for each entry of the state. */
  reported(table: Float64Array, width: number): Float64Array {
    return this.whole ? gatherRows(table, width, (this.space as Space).vertexNodes) : table;
  }

  solutionOf({ unnamed: [energy], ...fit }: Fit): Solution {
    const { bias, run } = this;
    const review = this.discretisation?.review(this.counters, this.solves, run.warn);
    const { field = { terms: 1, coefficients: new Float64Array() } } = fit.surrogate;
    field.coefficients = this.reported(field.coefficients, field.terms);
    if (bias) run.warn("the solver is itself an approximation, and the error does not cover its bias");
    return {
      ...fit,
      outputs: fit.outputs.map((output, q) => (bias ? { ...output, bias: bias.outputs[q] } : output)),
      mesh: this.model.mesh,
      ...fieldStatistics(field),
      ...energyNormOf(this.model, energy),
      diagnostics: { ...fit.diagnostics, ...review },
    };
  }

  private async open(inputs: RandomInput[]): Promise<Opened> {
    const variables = variableCount(inputs);
    if (this.opened?.variables === variables) return this.opened;
    this.close();
    const { run } = this;
    // A nodal response is for a method that refines the mesh.
    if (!this.whole) startErrands(run, { model: this.model, inputs: this.inputs });
    const ws = run.ws.child();
    this.discretisation = await planModel(ws, { ...this.model, inputs }, { solver: this.choice, isLate: run.isLate });
    const { plan, reported } = this.discretisation;
    const norm = this.discretisation.norm(ws, this.space);
    // Earlier points keep their solver's bias, even if an exact one has taken over.
    this.bias = plan.bias ?? this.bias;
    const where = " for one of the inputs that the surrogate needs";
    const solver = new PointSolver(run.pool, {
      plan,
      where,
      normSketch: norm.matrix,
      kept: this.whole ? undefined : reported,
    });
    this.opened = { variables, ws, norm, solver };
    return this.opened;
  }
}

/** For a model with terms. Its state is the solution by node, which the estimators of a mesh's error need. */
export class NodalResponse extends ModelResponse {
  declare readonly model: FemModel;
  declare readonly space: Space;
  protected override readonly whole = true;
}
