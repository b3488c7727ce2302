// U = Σ u_i(x) λ_i(ξ) for steady flow, and the three subproblems that improve it (Tamellini 2012, section 5.3).

import { type Chaos, times } from "../../../equations/flow/chaos/chaos.js";
import { BOTH_AXES } from "../../../equations/flow/grid/grid.js";
import { slope } from "../../../equations/flow/grid/stencil.js";
import { tableOf } from "../../../equations/flow/measure.js";
import type { FlowSolver } from "../../../equations/flow/solver.js";
import { InputError } from "../../../errors.js";
import { addTo, combination, dot, lengthOf, multiple, orthogonalise } from "../../../linalg/vectors.js";
import { newton } from "./newton.js";
import type { StreamSpace, Velocity } from "./space.js";

/** Parts of a vector below this share are rounding. */
const DEPENDENT = 1e-10;

export interface Factors {
  basis: Float64Array[];
  lambdas: Float64Array[];
}

export class Decomposition {
  /** The coordinates of the free modes, which are orthonormal. */
  readonly basis: Float64Array[] = [];
  /** The pressure is `solver.phi` over this. */
  readonly timeStep: number;
  /** Of the Galerkin equations at the last `refresh`, by chaos mode, over the mean viscosity. */
  residual: Float64Array[] = [];
  /** First the Stokes flows that carry the velocities on the sides, with fixed λ; then the free modes. */
  private readonly modes: Velocity[] = [];
  private lambdas: Float64Array[] = [];
  private readonly fixed: number;
  /** [i][j ≤ i]: the convection of modes i and j by each other, halved. */
  private readonly convections: Float64Array[][] = [];
  private readonly solver: FlowSolver;
  private readonly chaos: Chaos;
  private readonly space: StreamSpace;
  /** The viscosity and the factor of convection, both over the mean viscosity. */
  private readonly viscosity: Float64Array;
  private readonly inertia: number;
  private readonly meanViscosity: number;

  /** The Galerkin solver gives the residual and the pressure. It must hold a flow that meets the boundary conditions. */
  constructor(solver: FlowSolver, space: StreamSpace, viscosity: Float64Array, advection: boolean) {
    const { chaos, grid } = solver.stage;
    this.solver = solver;
    this.chaos = chaos;
    this.space = space;
    [this.meanViscosity] = viscosity;
    this.viscosity = multiple(1 / viscosity[0], viscosity);
    this.inertia = Number(advection) / viscosity[0];
    this.timeStep = (grid.upper[0] - grid.lower[0]) ** 2 / viscosity[0];
    const lifts = chaos.indices.map((_, k) => this.held(k));
    const largest = Math.max(...lifts.map(lengthOf));
    const shapes: Velocity[] = [];
    lifts.forEach((lift, k) => {
      for (const [i, part] of orthogonalise(lift, shapes).entries()) this.lambdas[i][k] = part;
      const rest = lengthOf(lift);
      if (!(rest > DEPENDENT * largest)) return;
      shapes.push(multiple(1 / rest, lift));
      this.lambdas.push(new Float64Array(chaos.size).with(k, rest));
    });
    for (const shape of shapes) this.modes.push(addTo(shape, -1, space.velocity(space.friction(shape))));
    this.fixed = shapes.length;
    this.refresh();
  }

  get factors(): Factors {
    return { basis: this.basis, lambdas: this.lambdas };
  }

  /** For a decomposition that has no free modes yet. */
  restore({ basis, lambdas }: Factors): void {
    this.basis.push(...basis);
    this.modes.push(...basis.map((x) => this.space.velocity(x)));
    this.lambdas = lambdas;
    this.refresh();
  }

  /** The root mean square of the H¹ seminorm, in the units of `residual`. */
  size(): number {
    const { stage, velocity } = this.solver;
    return Math.hypot(...velocity.flatMap((u) => BOTH_AXES.map((a) => lengthOf(tableOf(stage, slope(u, a))))));
  }

  /** Puts U into the solver. One Euler step from it moves by the residual, and its projection finds the pressure. */
  refresh(): void {
    const { solver, timeStep } = this;
    const length = 2 * solver.stage.grid.stride;
    const flows = this.chaos.indices.map((_, k) =>
      combination(
        this.lambdas.map((lambda) => lambda[k]),
        this.modes,
        length,
      ),
    );
    this.hold(flows);
    solver.refresh();
    solver.step({ dt: timeStep, before: 0 });
    this.residual = flows.map((flow, k) =>
      multiple(1 / (timeStep * this.meanViscosity), this.space.load(addTo(this.held(k), -1, flow))),
    );
    this.hold(flows);
    if (!this.residual.every((r) => Number.isFinite(lengthOf(r))))
      throw new InputError("the low-rank iteration diverged; use galerkin, which marches in time", ["method"]);
  }

  /** A λ along which much of the residual lies. */
  leadingDirection(): Float64Array {
    const largest = this.residual.reduce((most, r) => (lengthOf(r) > lengthOf(most) ? r : most));
    return Float64Array.from(this.residual, (r) => dot(r, largest));
  }

  /** The x for which U + u(x)·λ satisfies the equations tested with λ. They are not divided by E[λ³], which may vanish. */
  deterministic(direction: Float64Array): Promise<Float64Array> {
    const { space, chaos, solver } = this;
    const lambda = multiple(1 / lengthOf(direction), direction);
    const square = times(chaos, lambda, lambda);
    const [cube, viscosity] = [dot(square, lambda), dot(square, this.viscosity)];
    const shares = this.lambdas.map((other) => dot(square, other));
    const z = combination(shares, this.modes, 2 * solver.stage.grid.stride);
    const load = combination(lambda, this.residual, space.size);
    const equations = (x: Float64Array): Float64Array => {
      const u = space.velocity(x);
      const convection = addTo(space.convection(u, addTo(z.slice(), cube, u)), 1, space.convection(z, u));
      return addTo(addTo(x.slice(), this.inertia / viscosity, convection), -1 / viscosity, load);
    };
    return newton(solver.stage.ws, equations, new Float64Array(space.size), 1e-4);
  }

  /** The λ for which U + u(x)·λ satisfies the equations tested with u(x), where x has length 1. */
  stochastic(x: Float64Array): Promise<Float64Array> {
    const { space, chaos, inertia } = this;
    const u = space.velocity(x);
    const shares = this.modes.map((mode) => 2 * dot(x, this.mutualConvection(mode, u)));
    const linear = addTo(this.viscosity.slice(), inertia, combination(shares, this.lambdas, chaos.size));
    const own = inertia * dot(x, space.convection(u, u));
    const load = Float64Array.from(this.residual, (r) => dot(x, r));
    const equations = (lambda: Float64Array): Float64Array =>
      addTo(times(chaos, addTo(linear.slice(), own, lambda), lambda), -1, load);
    return newton(this.solver.stage.ws, equations, new Float64Array(chaos.size), 1e-6);
  }

  /** Widens the basis to hold x, unless it does already, and adds u(x)·λ to U if there is a λ. */
  append(x: Float64Array, lambda?: Float64Array): void {
    const rest = x.slice();
    const parts = orthogonalise(rest, this.basis);
    const length = lengthOf(rest);
    if (length > DEPENDENT * lengthOf(x)) {
      parts.push(length);
      this.basis.push(multiple(1 / length, rest));
      this.modes.push(this.space.velocity(this.basis[this.basis.length - 1]));
      this.lambdas.push(new Float64Array(this.chaos.size));
    }
    if (lambda) for (const [l, part] of parts.entries()) addTo(this.lambdas[this.fixed + l], part, lambda);
  }

  /** Recomputes every free λ_i at once. `residual` must be that of the present U. */
  update(): Promise<void> {
    const { basis, chaos, fixed, modes } = this;
    const { size, start, pairs, triples } = chaos;
    const [m, p] = [basis.length, modes.length];
    return this.solver.stage.ws.scratch(async (ws) => {
      const coupling = ws.reals(m * p * p);
      for (let i = 0; i < p; i++) {
        this.convections[i] ??= modes.slice(0, i + 1).map((other) => this.mutualConvection(modes[i], other));
        this.convections[i].forEach((convection, j) => {
          for (let l = 0; l < m; l++)
            coupling[(l * p + i) * p + j] = coupling[(l * p + j) * p + i] = this.inertia * dot(basis[l], convection);
        });
        await ws.pause();
      }
      const [all, mixed, outer] = [ws.reals(p * size), ws.reals(m * p * size), ws.reals(size * size)];
      for (const [i, lambda] of this.lambdas.entries()) all.set(lambda, i * size);
      /** ν∗λ_l + Σ c_lij λ_i∗λ_j */
      const operator = (free: Float64Array): Float64Array => {
        all.set(free, fixed * size);
        ws.kernels.gemm(mixed, size, coupling, p, 1, all, size, m * p, size, p, 1, 0);
        const out = new Float64Array(m * size);
        for (let l = 0; l < m; l++) {
          ws.kernels.gemm(outer, size, all, 1, size, mixed.subarray(l * p * size), size, size, size, p, 1, 0);
          for (let k = 0; k < size; k++) {
            let sum = 0;
            for (let e = start[k]; e < start[k + 1]; e++) {
              const i = pairs[2 * e];
              const j = pairs[2 * e + 1];
              sum += triples[e] * (outer[i * size + j] + this.viscosity[i] * free[l * size + j]);
            }
            out[l * size + k] = sum;
          }
        }
        return out;
      };
      const present = all.slice(fixed * size);
      const load = operator(present).map(
        (value, at) => value + dot(basis[Math.floor(at / size)], this.residual[at % size]),
      );
      const found = await newton(ws, (free) => addTo(operator(free), -1, load), present, 1e-6);
      this.lambdas = [...this.lambdas.slice(0, fixed), ...basis.map((_, l) => found.slice(l * size, (l + 1) * size))];
    });
  }

  private mutualConvection(a: Velocity, b: Velocity): Float64Array {
    return multiple(0.5, addTo(this.space.convection(a, b), 1, this.space.convection(b, a)));
  }

  /** Chaos mode k of the solver's flow. */
  private held(k: number): Velocity {
    const { stride } = this.solver.stage.grid;
    const flow = new Float64Array(2 * stride);
    for (const a of BOTH_AXES)
      flow.set(this.solver.velocity[a].values.subarray(k * stride, (k + 1) * stride), a * stride);
    return flow;
  }

  private hold(flows: Velocity[]): void {
    const { stride } = this.solver.stage.grid;
    flows.forEach((flow, k) => {
      for (const a of BOTH_AXES)
        this.solver.velocity[a].values.set(flow.subarray(a * stride, (a + 1) * stride), k * stride);
    });
  }
}
