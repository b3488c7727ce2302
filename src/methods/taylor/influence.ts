// How strongly the variables change the coefficient: the ratios |a_j| / a₀, for z_j in [−1, 1].
import { InputError, shown } from "../../errors.js";
import { checkPositive, visitCoefficients } from "../galerkin/positivity.js";
import type { MeshSystem } from "../galerkin/system.js";
import { reachOf } from "./coefficients.js";

/** Points whose ratios are kept, for the a-priori set. */
const KEPT = 4096;

export interface Influence {
  /** sup Σ_j |a_j| / a₀ */
  gamma: number;
  /** sup Σ_j (a_j / a₀)² */
  squares: number;
  /** By variable: sup |a_j| / a₀. */
  largest: Map<number, number>;
  /** The ratios at some of the points, spread evenly, in the order of the variables. */
  samples: Float64Array[];
}

export async function influenceOf(system: MeshSystem, variables: number[]): Promise<Influence> {
  const reach = variables.map((variable) => reachOf(system, variable));
  const largest = new Float64Array(variables.length);
  let [gamma, squares, seen, stride] = [0, 0, 0, 1];
  let samples: Float64Array[] = [];
  const ratios = largest.slice();
  await visitCoefficients(system, variables, ({ table: { rows, columns, values } }) => {
    for (let i = 0; i < rows; i++) {
      let [sum, sumOfSquares] = [0, 0];
      for (let j = 0; j < ratios.length; j++) {
        ratios[j] = Math.abs((reach[j] * values[i * columns + j + 1]) / values[i * columns]) || 0;
        largest[j] = Math.max(largest[j], ratios[j]);
        sum += ratios[j];
        sumOfSquares += ratios[j] ** 2;
      }
      [gamma, squares] = [Math.max(gamma, sum), Math.max(squares, sumOfSquares)];
      if (seen++ % stride === 0) samples.push(ratios.slice());
      if (samples.length === 2 * KEPT) [samples, stride] = [samples.filter((_, at) => at % 2 === 0), 2 * stride];
    }
  });
  return { gamma, squares, samples, largest: new Map(variables.map((variable, j) => [variable, largest[j]])) };
}

/** The series converges on the whole box only if γ < 1. */
export async function convergentInfluence(system: MeshSystem, variables: number[]): Promise<Influence> {
  await checkPositive(
    system,
    variables.map((variable) => [variable, 1]),
  );
  const influence = await influenceOf(system, variables);
  if (influence.gamma < 1) return influence;
  throw new InputError(
    `a coefficient strays from its mean by ${shown(influence.gamma, 3)} times that mean, so its Taylor series diverges; use galerkin or collocation`,
    ["method"],
  );
}
