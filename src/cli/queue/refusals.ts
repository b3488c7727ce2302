// Tells the errors of Redis that last from those that pass. A Redis that is away, loading or busy is waited for.

/** Replies of a Redis that will be ready again by itself. */
const PASSING = /^(LOADING|BUSY|TRYAGAIN|MASTERDOWN|CLUSTERDOWN|NOSCRIPT)\b/;
/** Any other refusal lasts once it has gone on for this long, since memory may be freed or a replica promoted. */
const LASTING_MILLISECONDS = 10_000;
/** A longer time without one ends a series of refusals. */
const GAP_MILLISECONDS = 3000;

const REMEDIES: [RegExp, string][] = [
  [/\bOOM\b|keeps dropping/, "Redis is out of memory; raise its maxmemory, or run without --queue"],
  [/\bREADONLY\b/, "it is a replica; give the address of its primary"],
  [/\bMISCONF\b/, 'Redis cannot save to its disk; free the disk, or start it with --save ""'],
  [/\b(NOPERM|NOAUTH|WRONGPASS)\b/, "give a user and password that may write the keys loeve:* and bull:*"],
];

/** A refusal that Redis does not put into words. */
export class SilentRefusal extends Error {}

export function remedyFor(message: string): string | undefined {
  return REMEDIES.find(([pattern]) => pattern.test(message))?.[1];
}

export class Refusals {
  private since = 0;
  private last = -Infinity;

  /** Takes note of an error, and says whether the fault lasts. */
  lasts(error: Error, now = performance.now()): boolean {
    const isRefusal = error instanceof SilentRefusal || (error.name === "ReplyError" && !PASSING.test(error.message));
    if (!isRefusal) return false;
    if (now - this.last > GAP_MILLISECONDS) this.since = now;
    this.last = now;
    return now - this.since >= LASTING_MILLISECONDS;
  }

  /** Work got through. */
  clear(): void {
    this.last = -Infinity;
  }
}
