export * from "./fourier";
export * from "./normal";
export * from "./sobol";
