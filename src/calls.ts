// The library's calls. Each loads its code when it is first made, so that importing the library takes no time.

import type { Description } from "./description.js";
import type { ProblemFile } from "./formats/problem-file.js";
import type { TriangleFiles } from "./formats/triangle.js";
import type { Calibration, CalibrationRequest } from "./invert.js";
import type { Mesh } from "./mesh/mesh.js";
import type { Study } from "./prepare.js";
import type { PreviewOptions } from "./previews.js";
import type { Written } from "./problem/schema/written.js";
import type { AnyProblem } from "./problem-types.js";
import type { Propagation, PropagationRequest, Random } from "./propagate.js";
import type { RandomField, RandomFieldRequest } from "./random-field.js";
import type { InversionResult } from "./result/posterior.js";
import type { Result } from "./result/result.js";
import type { RunOptions } from "./session.js";

/** Solves a problem by the method it names. Rejects with an `InputError` if the problem is wrong. */
export async function solve(problem: AnyProblem, options?: RunOptions): Promise<Result> {
  return (await import("./solve.js")).solve(problem, options);
}

/** As `solve`, or `invert` for an inversion. A long run gives `onPreview` results to show meanwhile. */
export async function solveWithPreviews(problem: AnyProblem, options?: PreviewOptions): Promise<Result> {
  return (await import("./previews.js")).solveWithPreviews(problem, options);
}

/** Reads YAML or JSON as the command does. A fault of syntax is an `InputError` with a `line`. */
export async function readProblem(source: string | Uint8Array): Promise<ProblemFile> {
  const { parseProblemFile, parseProblemText } = await import("./formats/problem-file.js");
  return typeof source === "string" ? parseProblemText(source) : parseProblemFile(source);
}

/** Validates a problem and describes it, without solving. Rejects with an `InputError` if the problem is wrong. */
export async function check(problem: unknown, options?: RunOptions): Promise<Description> {
  return (await import("./check.js")).check(problem, options);
}

/** Pays once for a problem's mesh, modes, ordering and workers. `options.signal` is for this call alone. */
export async function prepare(problem: AnyProblem, options?: RunOptions): Promise<Study> {
  return (await import("./prepare.js")).prepare(problem, options);
}

/** Samples the posterior of a problem's random inputs, given its observations. Rejects with an `InputError` if it is wrong. */
export function invert(problem: AnyProblem, options?: RunOptions): Promise<InversionResult>;
/** The same for the caller's own function, as `propagate` takes it. */
export function invert<R extends Random>(request: CalibrationRequest<R>, options?: RunOptions): Promise<Calibration>;
export async function invert(problem: unknown, options?: RunOptions): Promise<InversionResult | Calibration> {
  const code = await import("./invert.js");
  const isFunction = typeof (problem as { model?: unknown } | null | undefined)?.model === "function";
  return isFunction ? code.calibrate(problem, options) : code.invert(problem as AnyProblem, options);
}

/** The statistics of the caller's own function of random inputs. Rejects with a `ModelError` if a call of it fails. */
export async function propagate<R extends Random>(
  request: PropagationRequest<R>,
  options?: RunOptions,
): Promise<Propagation> {
  return (await import("./propagate.js")).propagate(request, options);
}

/** Realisations of a random field at the vertices of a mesh. */
export async function randomField(request: Written<RandomFieldRequest>, options?: RunOptions): Promise<RandomField> {
  return (await import("./random-field.js")).randomField(request as RandomFieldRequest, options);
}

/**
 * Reads a Gmsh, VTK, Abaqus or Triangle mesh from a path, taken from `directory` if relative, or from the file's bytes.
 * Those of Triangle's files go by extension: `{ node, ele, poly }`.
 */
export async function readMesh(
  source: string | Uint8Array | TriangleFiles,
  options?: { directory?: string },
): Promise<Mesh> {
  return (await import("./formats/mesh.js")).readMesh(source, options);
}
