export type ChaosKernels = Record<never, never>;
