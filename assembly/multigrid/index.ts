export * from "./coarsen";
export * from "./smooth";
