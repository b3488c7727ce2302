export * from "./cells";
export * from "./lu";
export * from "./newton";
