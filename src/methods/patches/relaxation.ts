// U ← U + ρ·δ, with a fixed ρ or Aitken's (Nouy and Pled 2018, section 4.4).

const [LEAST, MOST] = [1e-4, 50];

/** Steps δ = C⁻¹r with their residuals r, so that δ·r is the inner product in the global energy. */
interface Steps {
  steps: Float64Array[];
  residuals: Float64Array[];
}

export class Relaxation {
  factor: number;
  private readonly fixed: boolean;
  private previous?: Steps;

  constructor(choice: number | "aitken" = "aitken") {
    this.fixed = choice !== "aitken";
    this.factor = choice === "aitken" ? 1 : choice;
  }

  /** One factor serves all vectors, which may be more than last time. */
  advance(vectors: Float64Array[], { steps, residuals }: Steps): void {
    const { previous } = this;
    if (previous) {
      let [along, square] = [0, 0];
      steps.forEach((step, k) => {
        const [oldStep, oldResidual] = [previous.steps[k], previous.residuals[k]];
        for (let i = 0; i < step.length; i++) {
          const [old, change] = oldStep ? [oldStep[i], residuals[k][i] - oldResidual[i]] : [0, residuals[k][i]];
          along += change * old;
          square += change * (step[i] - old);
        }
      });
      // The operator is monotone, so only noise gives a factor that is not positive.
      const proposed = (-this.factor * along) / square;
      if (proposed > 0) this.factor = Math.min(MOST, Math.max(LEAST, proposed));
    }
    if (!this.fixed) this.previous = { steps, residuals };
    steps.forEach((step, k) => {
      for (let i = 0; i < step.length; i++) vectors[k][i] += this.factor * step[i];
    });
  }

  /** The next step keeps the factor: the last one tells nothing about it. */
  forget(): void {
    this.previous = undefined;
  }
}
