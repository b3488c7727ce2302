export type DecompositionKernels = Record<never, never>;
