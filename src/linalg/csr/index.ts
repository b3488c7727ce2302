// loeve/linalg
export { InputError } from "../../errors.js";
export type { CsrPattern, CsrSystem } from "./checked.js";
export { type CholeskySolver, cholesky } from "./cholesky.js";
export { conjugateGradients, type IterationOptions, type IterationResult } from "./conjugate-gradients.js";
