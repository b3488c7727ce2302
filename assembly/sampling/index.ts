export * from "./fourier";
export * from "./sobol";
