export type SamplingKernels = Record<never, never>;
