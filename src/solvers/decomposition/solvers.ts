import type { Solver } from "../solver.js";
import { bddc } from "./bddc/bddc.js";
import { reduced } from "./reduced/reduced.js";
import { withinHeap } from "./room.js";
import { schur } from "./schur/schur.js";

export const DECOMPOSITION_SOLVERS: Solver[] = [schur, bddc, reduced].map(withinHeap);
