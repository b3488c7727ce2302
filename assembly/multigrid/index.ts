export * from "./blocks";
export * from "./coarsen";
export * from "./entries";
export * from "./lane-coarsen";
export * from "./lane-cycle";
export * from "./lane-krylov";
export * from "./smooth";
