export * from "./coarsen";
export * from "./entries";
export * from "./smooth";
export * from "../transport/index";
