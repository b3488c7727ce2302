import { constants } from "node:os";
import process from "node:process";

/** Resolves at the first Ctrl-C or SIGTERM. A second one ends the process as usual. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      process.off("SIGINT", stop).off("SIGTERM", stop);
      resolve();
    };
    process.on("SIGINT", stop).on("SIGTERM", stop);
  });
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const lastActions = new Set<() => void>();

function interrupt(signal: (typeof SIGNALS)[number]): void {
  try {
    for (const action of [...lastActions].reverse()) action();
  } finally {
    for (const other of SIGNALS) process.off(other, interrupt);
    // The caller must see that a signal ended the process. Windows cannot send one.
    if (process.platform === "win32") process.exit(128 + constants.signals[signal]);
    process.kill(process.pid, signal);
  }
}

/**
 * Has a signal run the synchronous `action` before it ends the process, until the function that is returned is called.
 * Meanwhile no signal falls between synchronous steps.
 */
export function beforeInterrupt(action: () => void): () => void {
  if (lastActions.size === 0) for (const signal of SIGNALS) process.on(signal, interrupt);
  lastActions.add(action);
  return () => {
    lastActions.delete(action);
    if (lastActions.size === 0) for (const signal of SIGNALS) process.off(signal, interrupt);
  };
}
