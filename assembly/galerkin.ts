export * from "./galerkin/metrics";
export * from "./galerkin/product";
export * from "./galerkin/rows";
