/** Seconds spent in each phase of a method. Phases do not nest. */
export class Phases {
  readonly seconds: Record<string, number> = {};

  async time<T>(name: string, action: () => T | Promise<T>): Promise<T> {
    const start = performance.now();
    try {
      return await action();
    } finally {
      this.seconds[name] = (this.seconds[name] ?? 0) + (performance.now() - start) / 1000;
    }
  }
}
