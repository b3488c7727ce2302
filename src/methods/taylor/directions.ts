// The variables in play: all of a finite input, and as many of an endless one as the error needs.
import type { RandomInput } from "../../problem/model.js";
import { usedInputs } from "../galerkin/candidates.js";
import type { MeshSystem } from "../galerkin/system.js";
import { influenceOf } from "./influence.js";

const FIRST = 4;
const MAX_MODES = 2048;

export class Directions {
  /** Times e(Λ), this bounds the energy of the margin in all other directions: c_{ν+e_j} ≤ ∫ (a_j²/a₀) |∇t_ν|². */
  tail = 0;
  private readonly system: MeshSystem;
  private readonly offered = new Map<RandomInput, number>();

  constructor(system: MeshSystem) {
    this.system = system;
  }

  /** Doubles the variables of each endless input, and returns the new ones. */
  async widen(): Promise<number[]> {
    const { equation } = this.system;
    const added: number[] = [];
    this.tail = 0;
    for (const input of usedInputs(equation)) {
      const span = (from: number, to: number): number[] =>
        Array.from(
          { length: Math.max(0, Math.min(to, input.count) - from) },
          (_, k) => equation.variables.first(input) + from + k,
        );
      const before = this.offered.get(input) ?? 0;
      const count = input.endless ? Math.min(MAX_MODES, Math.max(FIRST, 2 * before)) : input.count;
      this.offered.set(input, count);
      for (const variable of span(before, count)) added.push(variable);
      if (count >= input.count) continue;
      // The next two octaves are measured, and the later ones taken to shrink as these do.
      const near = (await influenceOf(this.system, span(count, 2 * count))).squares;
      const far = (await influenceOf(this.system, span(2 * count, 4 * count))).squares;
      this.tail += near + far / (1 - Math.min(0.9, far / near || 0));
    }
    return added;
  }
}
