// How strongly the variables change the coefficient: the ratios |a_j| / a₀, for z_j in [−1, 1].
import { range } from "../../../mesh/mesh.js";
import type { RandomInput } from "../../../model/model.js";
import { visitCoefficients } from "./positivity.js";
import type { MeshSystem } from "./system.js";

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
  const reach = variables.map((variable) => system.equation.variables.reachOf(variable));
  const largest = new Float64Array(variables.length);
  let [gamma, squares, seen, stride] = [0, 0, 0, 1];
  let samples: Float64Array[] = [];
  const ratios = largest.slice();
  await visitCoefficients(system, variables, ({ table: { rows, columns, values } }) => {
    for (let i = 0; i < rows; i++) {
      let sum = 0;
      let sumOfSquares = 0;
      for (let j = 0; j < ratios.length; j++) {
        ratios[j] = Math.abs((reach[j] * values[i * columns + j + 1]) / values[i * columns]) || 0;
        largest[j] = Math.max(largest[j], ratios[j]);
        sum += ratios[j];
        sumOfSquares += ratios[j] ** 2;
      }
      gamma = Math.max(gamma, sum);
      squares = Math.max(squares, sumOfSquares);
      if (seen++ % stride === 0) samples.push(ratios.slice());
      if (samples.length === 2 * KEPT) [samples, stride] = [samples.filter((_, at) => at % 2 === 0), 2 * stride];
    }
  });
  return { gamma, squares, samples, largest: new Map(variables.map((variable, j) => [variable, largest[j]])) };
}

/** γ and the squares of an input's modes from `from` on. Two octaves are measured, and the later ones taken to shrink as these do. */
export async function tailOf(
  system: MeshSystem,
  input: RandomInput,
  from: number,
): Promise<Pick<Influence, "gamma" | "squares">> {
  const octave = (first: number): Promise<Influence> =>
    influenceOf(
      system,
      Array.from(
        range(Math.max(0, Math.min(first, input.count - first))),
        (k) => system.equation.variables.first(input) + first + k,
      ),
    );
  if (from >= input.count) return { gamma: 0, squares: 0 };
  const [near, far] = [await octave(from), await octave(2 * from)];
  const sum = (key: "gamma" | "squares"): number =>
    near[key] + far[key] / (1 - Math.min(0.9, far[key] / near[key] || 0));
  return { gamma: sum("gamma"), squares: sum("squares") };
}
