// How well chains have mixed. A column holds one quantity: chain after chain, all of one length.

export interface Mixing {
  /** The number of independent samples that would give the mean as accurately. */
  ess: number;
  /** Near 1 if the halves of all chains agree in centre and in spread. */
  rHat: number;
}

export interface ColumnSummary extends Mixing {
  mean: number;
  std: number;
}

/** Stands for the R-hat of chains that do not move. */
const STUCK = 1e6;
/** Longer sequences are averaged in blocks first, which keeps the variance of their mean. */
const BLOCKS = 256;

function meanOf(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i] - values[0];
  return values[0] + sum / values.length;
}

function covariance(values: Float64Array, mean: number, lag: number): number {
  let sum = 0;
  for (let i = lag; i < values.length; i++) sum += (values[i] - mean) * (values[i - lag] - mean);
  return sum / values.length;
}

/** The variance within sequences, and the estimate of the true one that adds the variance between them. */
function variancesOf(sequences: Float64Array[]) {
  const [m, n] = [sequences.length, sequences[0].length];
  const means = Float64Array.from(sequences, meanOf);
  const lagged = (lag: number): number =>
    sequences.reduce((sum, one, j) => sum + covariance(one, means[j], lag), 0) / m;
  const biased = lagged(0);
  const total = biased + (covariance(means, meanOf(means), 0) * m) / (m - 1);
  return { within: (biased * n) / (n - 1), total, lagged };
}

function halvesOf(column: Float64Array, chains: number): Float64Array[] {
  const length = column.length / chains;
  const half = Math.floor(length / 2);
  return Array.from({ length: 2 * chains }, (_, j) => {
    const from = (j >> 1) * length + (j % 2) * (length - half);
    return column.subarray(from, from + half);
  });
}

/** Autocorrelations across chains (Vehtari et al. 2021), summed in pairs while those are positive (Geyer 1992). */
function varianceOfMean(halves: Float64Array[]): number {
  const block = Math.ceil(halves[0].length / BLOCKS);
  const n = Math.floor(halves[0].length / block);
  const averaged = (half: Float64Array): Float64Array =>
    new Float64Array(n).map((_, b) => meanOf(half.subarray(b * block, (b + 1) * block)));
  const { within, total, lagged } = variancesOf(block > 1 ? halves.map(averaged) : halves);
  const correlation = (lag: number): number => (lag === 0 ? 1 : 1 - (within - lagged(lag)) / total);
  let time = -1;
  for (let lag = 0, last = Infinity; lag + 1 < n; lag += 2) {
    last = Math.min(last, correlation(lag) + correlation(lag + 1));
    if (!(last > 0)) break;
    time += 2 * last;
  }
  return (total * Math.max(1, time)) / (n * halves.length);
}

/** Each chain has at least four values. */
export function summarise(column: Float64Array, chains: number): ColumnSummary {
  const mean = meanOf(column);
  const std = Math.sqrt((covariance(column, mean, 0) * column.length) / (column.length - 1));
  if (!(std > 1e-14 * Math.abs(mean))) return { mean, std, ess: column.length, rHat: 1 };
  const halves = halvesOf(column, chains);
  const folded = column.map((value) => Math.abs(value - mean));
  const [plain, spread] = [variancesOf(halves), variancesOf(halvesOf(folded, chains))];
  const ratio = Math.max(1, plain.total / plain.within || 1, spread.total / spread.within || 1);
  const ess = Math.min(column.length, plain.total / varianceOfMean(halves) || 1);
  return { mean, std, ess, rHat: Math.min(STUCK, Math.sqrt(ratio)) };
}

export function worstOf(all: Mixing[]): Mixing {
  return all.reduce((a, b) => ({ ess: Math.min(a.ess, b.ess), rHat: Math.max(a.rHat, b.rHat) }), {
    ess: Infinity,
    rHat: 1,
  });
}

/** `count` evenly spaced values of each chain, ending with its last. */
export function thinned(column: Float64Array, chains: number, count: number): Float64Array {
  const length = column.length / chains;
  return new Float64Array(chains * count).map(
    (_, at) => column[Math.floor(at / count) * length + Math.floor((((at % count) + 1) * length) / count) - 1],
  );
}
