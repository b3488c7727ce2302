// Apart from the table, so that workers load no schema.
import { z } from "zod";
import { either, keys, tagged } from "../problem/schema/parts.js";
import { DECOMPOSITION_OPTIONS } from "./decomposition/schema.js";

const plain = z.enum(["direct"]);

export const solverSchema = either("a solver's name, or a map with name and options", [
  plain,
  tagged("name", "solver", [keys({ name: plain }), ...DECOMPOSITION_OPTIONS]),
]);

export type SolverChoice = z.output<typeof solverSchema>;
