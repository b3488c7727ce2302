// The arrays that kernels take.
export type Reals = Float64Array;
export type Ints = Int32Array;
