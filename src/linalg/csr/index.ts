// loeve/linalg
export { InputError } from "../../errors.js";
export type { CsrPattern, System } from "./checked.js";
export { type CholeskySolver, cholesky } from "./cholesky.js";
export { conjugateGradients, type Iterate, type IterationOptions } from "./conjugate-gradients.js";
