export { gridProduct, gridQuotient } from "./galerkin";
export { cosinePoisson } from "./poisson";
export { gridSums, stencil } from "./stencil";
