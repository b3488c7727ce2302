// The loop of every adaptive method: solve and estimate, then mark and enlarge, until done or stopped.
import { MemoryLimitError } from "../../errors.js";
import { isStop, type Stop } from "./stop.js";

/**
 * A state is an approximation with its estimate. `advance` gives the next one, nothing if this one is good enough, or
 * why there can be none. If memory runs out within a step, the last complete state stands. `keep` is
 * offered every state for a checkpoint, and as final that with which the loop ends, however it does.
 */
export async function adapt<State extends object>(
  first: State,
  advance: (state: State) => Promise<State | Stop | undefined>,
  keep?: (state: State, final: boolean) => void,
): Promise<{ state: State; limit?: Stop }> {
  for (let state = first; ; ) {
    keep?.(state, false);
    const next = await advance(state).catch((error): Stop => {
      if (error instanceof MemoryLimitError) return { stop: "memory" };
      keep?.(state, true);
      throw error;
    });
    if (!next || isStop(next)) {
      keep?.(state, true);
      return { state, limit: next };
    }
    state = next;
  }
}
