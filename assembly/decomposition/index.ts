export * from "./rows";
export * from "./triangle";
