// The Fourier expansion of a stationary field (Tamellini 2012, section 4.3): products of cos(kπx/L) and sin(kπx/L),
// weighted by the spectral density. It is exact for the covariance repeated with period 2L.
import type { Box } from "../mesh/mesh.js";
import { logGamma } from "../probability/special.js";
import { type Correlation, correlationAt } from "./correlation.js";
import type { KarhunenLoeve, Truncation } from "./karhunen-loeve.js";
import { byFallingWeight, productExpansion } from "./product.js";

/** L is the box's side, or more where the next period would add more than this to the correlation. */
const OVERLAP = 5e-4;

/** S(ω) with ρ(x) = ∫ S(ω) exp(iω·x) dω for unit lengths. The powered exponential has no closed form. */
function spectralDensity({ kernel, parameter }: Correlation, omega: number[]): number {
  const d = omega.length;
  const squared = omega.reduce((sum, w) => sum + w * w, 0);
  if (kernel === "separable-exponential") return omega.reduce((product, w) => product / (Math.PI * (1 + w * w)), 1);
  if (kernel === "gaussian") return Math.exp(-squared / 4) / (4 * Math.PI) ** (d / 2);
  const nu = kernel === "matern" ? parameter : 0.5;
  const logShape = logGamma(nu + d / 2) - logGamma(nu) - (nu + d / 2) * Math.log1p(squared / (2 * nu));
  return Math.exp(logShape) / (2 * nu * Math.PI) ** (d / 2);
}

/** To reach `captured`, modes of equal share are kept together, so that the truncated field is stationary too. */
export function harmonicExpansion(
  { lower, upper }: Box,
  correlation: Correlation,
  { captured, modes }: Required<Truncation>,
): KarhunenLoeve {
  let range = 0.5;
  while (correlationAt(correlation, range) > OVERLAP) range *= 1.01;
  const { lengths } = correlation;
  const halfPeriods = lengths.map((length, a) =>
    Math.max(upper[a] - lower[a], (upper[a] - lower[a] + range * length) / 2),
  );
  const steps = lengths.map((length, a) => (Math.PI * length) / halfPeriods[a]);
  // Along an axis, wave 0 is constant, wave 2k − 1 a cosine and wave 2k a sine.
  const shareOf = (index: number[]): number =>
    steps.reduce(
      (product, step) => product * step,
      spectralDensity(
        correlation,
        index.map((j, a) => Math.ceil(j / 2) * steps[a]),
      ),
    );

  const [indices, shares] = [[] as number[][], [] as number[]];
  let sum = 0;
  for (const [index, share] of byFallingWeight(lengths.length, shareOf)) {
    const enough = sum >= captured && share < (1 - 1e-9) * shares[shares.length - 1];
    if (enough || shares.length >= modes || share < 1e-300) break;
    indices.push(index);
    shares.push(share);
    sum += share;
  }
  const waves = productExpansion(lower, indices, (axis, j) => ({
    amplitude: j === 0 ? 1 : Math.SQRT2,
    frequency: (Math.ceil(j / 2) * Math.PI) / halfPeriods[axis],
    phase: j > 0 && j % 2 === 0 ? Math.PI / 2 : 0,
  }));
  return { expansion: { ...waves, sizes: Float64Array.from(shares, Math.sqrt) }, shares };
}
