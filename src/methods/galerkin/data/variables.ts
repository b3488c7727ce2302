import type { RandomInput } from "../../../model/model.js";
import { type Germ, supportOf } from "../../../probability/germ.js";
import { type MultiIndex, variablesOf } from "../../../probability/indices.js";
import { recurrence } from "../../../probability/polynomials.js";
import type { SurrogateInput } from "../../../result/surrogate.js";

/** The germs of a model, numbered input after input. */
export class Variables {
  readonly inputs: readonly RandomInput[];
  private readonly offsets: number[] = [];
  private readonly triples = new Map<Germ, Map<number, Float64Array>>();

  constructor(inputs: readonly RandomInput[]) {
    this.inputs = inputs;
    let count = 0;
    for (const input of inputs) {
      this.offsets.push(count);
      count += input.count;
    }
  }

  named(name: string): RandomInput | undefined {
    return this.inputs.find((input) => input.name === name);
  }

  first(input: RandomInput): number {
    return this.offsets[this.inputs.indexOf(input)];
  }

  owner(variable: number): RandomInput {
    return this.inputs[this.offsets.findLastIndex((offset) => offset <= variable)];
  }

  /** The least and greatest value of p₁. A gamma or Weibull variable is never quite 0. */
  range(variable: number): number[] {
    const { germ } = this.owner(variable).variable;
    const { alpha, beta } = recurrence(germ, 1);
    return supportOf(germ).map(
      (end) =>
        (((germ.type === "gamma" || germ.type === "weibull") && end === 0 ? 1e-9 * alpha[0] : end) - alpha[0]) /
        beta[1],
    );
  }

  /** The largest |p₁|. */
  reachOf(variable: number): number {
    return Math.max(...this.range(variable).map(Math.abs));
  }

  /** By input: one more than the last of its variables that some index has. */
  reach(indices: readonly MultiIndex[]): number[] {
    const reach = this.inputs.map(() => 0);
    for (const variable of new Set(indices.flatMap(variablesOf))) {
      const g = this.inputs.indexOf(this.owner(variable));
      reach[g] = Math.max(reach[g], variable - this.offsets[g] + 1);
    }
    return reach;
  }

  /** The inputs cut to the variables that the indices reach, and the indices numbered to match. */
  compacted(indices: readonly MultiIndex[]): { inputs: SurrogateInput[]; indices: MultiIndex[] } {
    const reach = this.reach(indices);
    const inputs = this.inputs.map((input, g) =>
      input.endless ? { ...input, count: Math.max(1, reach[g]), available: input.count } : input,
    );
    const { offsets } = new Variables(inputs);
    const renumbered = (variable: number): number => {
      const g = this.inputs.indexOf(this.owner(variable));
      return variable - this.offsets[g] + offsets[g];
    };
    return { inputs, indices: indices.map((index) => index.map((entry, at) => (at % 2 ? entry : renumbered(entry)))) };
  }

  /** E[pᵢ pⱼ p_k] of one variable. */
  triple(variable: number, i: number, j: number, k: number): number {
    const least = Math.min(i, j, k);
    const most = Math.max(i, j, k);
    const middle = i + j + k - least - most;
    if (most > least + middle) return 0;
    if (least === 0) return 1;
    const { germ } = this.owner(variable).variable;
    const known = this.triples.get(germ) ?? new Map<number, Float64Array>();
    const key = 4096 * least + middle;
    const product = known.get(key) ?? linearised(germ, least, middle);
    this.triples.set(germ, known.set(key, product));
    return product[most];
  }
}

/** The coefficients of p_k pⱼ: the recurrence in k, with ξ acting on coefficients as the Jacobi matrix. */
export function linearised(germ: Germ, k: number, j: number): Float64Array {
  const { alpha, beta } = recurrence(germ, j + k + 1);
  let before = new Float64Array(j + k + 1);
  let current = before.slice().fill(1, j, j + 1);
  for (let n = 0; n < k; n++) {
    const timesXi = (i: number): number =>
      beta[i] * (current[i - 1] ?? 0) + (alpha[i] - alpha[n]) * current[i] + beta[i + 1] * (current[i + 1] ?? 0);
    [before, current] = [current, current.map((_, i) => (timesXi(i) - beta[n] * before[i]) / beta[n + 1])];
  }
  return current;
}
