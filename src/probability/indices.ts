// Sparse multi-indices: their cost does not depend on how many variables there are.

/** variable, degree, variable, degree, …: variables ascend from 0, and degrees are positive. */
export type MultiIndex = readonly number[];

export function degreeIn(index: MultiIndex, variable: number): number {
  for (let at = 0; at < index.length; at += 2) if (index[at] === variable) return index[at + 1];
  return 0;
}

export function withDegree(index: MultiIndex, variable: number, degree: number): MultiIndex {
  let at = 0;
  while (at < index.length && index[at] < variable) at += 2;
  return index.toSpliced(at, index[at] === variable ? 2 : 0, ...(degree > 0 ? [variable, degree] : []));
}

/** index + step · e_variable, which must not be negative. */
export function stepped(index: MultiIndex, variable: number, step: number): MultiIndex {
  return withDegree(index, variable, degreeIn(index, variable) + step);
}

export const variablesOf = (index: MultiIndex): number[] => index.filter((_, at) => at % 2 === 0);
export const degreesOf = (index: MultiIndex): number[] => index.filter((_, at) => at % 2 === 1);
export const totalDegree = (index: MultiIndex): number => degreesOf(index).reduce((sum, degree) => sum + degree, 0);

export const fromDegrees = (degrees: readonly number[]): MultiIndex =>
  degrees.flatMap((degree, v) => (degree > 0 ? [v, degree] : []));

/** Multi-indices, numbered in the order they were added. */
export class IndexSet {
  readonly members: MultiIndex[] = [];
  private readonly numbers = new Map<string, number>();

  constructor(members: Iterable<MultiIndex> = []) {
    for (const index of members) this.add(index);
  }

  get size(): number {
    return this.members.length;
  }

  /** Its number, or −1. */
  find(index: MultiIndex): number {
    return this.numbers.get(index.join()) ?? -1;
  }

  add(index: MultiIndex): number {
    const key = index.join();
    const number = this.numbers.get(key) ?? this.members.push(index) - 1;
    this.numbers.set(key, number);
    return number;
  }
}
