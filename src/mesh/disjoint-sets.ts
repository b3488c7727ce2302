import { range } from "./mesh.js";

/** Sets of the numbers below `count`, each known by its least member. */
export class DisjointSets {
  private readonly parents: Int32Array;

  constructor(count: number) {
    this.parents = range(count);
  }

  join(a: number, b: number): void {
    const one = this.find(a);
    const other = this.find(b);
    this.parents[Math.max(one, other)] = Math.min(one, other);
  }

  /** Joins the members of each run of `size`. */
  joinRuns(members: Int32Array, size: number): void {
    const { parents } = this;
    for (let at = 0; at < members.length; at += size) {
      let least = this.find(members[at]);
      for (let k = 1; k < size; k++) {
        if (parents[members[at + k]] === least) continue;
        const other = this.find(members[at + k]);
        parents[Math.max(least, other)] = Math.min(least, other);
        least = Math.min(least, other);
      }
    }
  }

  /** For each number, the least of its set. */
  leaders(): Int32Array {
    const { parents } = this;
    for (let i = 0; i < parents.length; i++) parents[i] = parents[parents[i]];
    return parents;
  }

  private find(member: number): number {
    const { parents } = this;
    let i = member;
    while (parents[i] !== i) i = parents[i] = parents[parents[i]];
    return i;
  }
}
