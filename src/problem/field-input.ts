// A field of the `random` section.
import { InputError, type KeyPath, MemoryLimitError, shown } from "../errors.js";
import type { Correlation } from "../fields/correlation.js";
import { harmonicExpansion } from "../fields/harmonics.js";
import {
  type KarhunenLoeve,
  karhunenLoeve,
  MAX_ANALYTIC_MODES,
  type Truncation,
  unresolvedShare,
} from "../fields/karhunen-loeve.js";
import { remembered } from "../kernels/memo.js";
import type { Workspace } from "../kernels/workspace.js";
import { boundsOf, type Mesh } from "../mesh/mesh.js";
import type { RandomInput } from "../model/model.js";
import { standardised, type Variable } from "../probability/variable.js";
import { variableOf } from "./distributions.js";
import type { FieldSpec } from "./schema/random.js";

export type Unnamed = Omit<RandomInput, "name" | "stream">;

export interface FieldContext {
  ws: Workspace;
  mesh: Mesh;
  /** Of the element: a higher one resolves more in a cell. */
  order: number;
  warn(message: string): void;
}

export const DEFAULT_CAPTURED = 0.95;
/** Of a field that is not truncated: enough to see how fast they decay. whole-fields.ts does the rest. */
const FIRST_MODES = 16;

/** With more, what the measurements leave varies too quickly for modes. */
const MANY_MEASUREMENTS = 100;

function defaultCaptured({ nugget, given }: Correlation, { germ, rate }: Variable): number {
  const defiesModes = nugget || (given?.values.length ?? 0) > MANY_MEASUREMENTS;
  return defiesModes && germ.type === "normal" && rate === undefined ? 1 : DEFAULT_CAPTURED;
}

export function nuggetLeftOut(key: string, reachable: number): string {
  return `${key}: modes leave out the nugget, ${shown(1 - reachable, 3)} of the variance; sampling with captured: 1 includes it`;
}

/** `key` must be given exactly when it is `needed`. */
export function requireIf(needed: boolean, given: unknown, key: string, owner: string, path: KeyPath): void {
  if (needed && given === undefined) throw new InputError(`is missing; ${owner} needs it`, [...path, key]);
  if (!needed && given !== undefined) throw new InputError(`does not apply to ${owner}`, [...path, key]);
}

function byAxis(given: number | number[], dimension: number, path: KeyPath): number[] {
  const lengths = Array.isArray(given) ? given : new Array<number>(dimension).fill(given);
  if (lengths.length !== dimension)
    throw new InputError(`expected one length or ${dimension}, but found ${lengths.length}`, path);
  return lengths;
}

export function correlationOf(spec: FieldSpec, dimension: number, path: KeyPath): Correlation {
  const { kernel, length, angle = 0, dip, nugget } = spec;
  requireIf(kernel === "matern", spec.nu, "nu", `the ${kernel} kernel`, path);
  requireIf(kernel === "powered-exponential", spec.power, "power", `the ${kernel} kernel`, path);
  if (dimension === 1) requireIf(false, spec.angle, "angle", "a one-dimensional mesh", path);
  if (dimension < 3)
    requireIf(false, dip, "dip", "a mesh of fewer than three dimensions; in a section, give an angle", path);
  if (spec.expansion === "fourier") {
    for (const key of ["angle", "dip", "nugget", "given"] as const)
      requireIf(false, spec[key] || undefined, key, "the Fourier expansion", path);
    if (kernel === "powered-exponential" || kernel === "spherical")
      throw new InputError("this kernel has no Fourier expansion in closed form; use karhunen-loeve", [
        ...path,
        "expansion",
      ]);
  }
  return {
    kernel,
    lengths: byAxis(length, dimension, [...path, "length"]),
    angle,
    parameter: spec.nu ?? spec.power ?? 0,
    ...(dip && { dip }),
    ...(nugget && { nugget }),
  };
}

export function expanded(
  ws: Workspace,
  mesh: Mesh,
  { correlation, fourier }: { correlation: Correlation; fourier: boolean },
  truncation: Truncation,
): Promise<KarhunenLoeve> {
  return remembered(ws, ["modes", mesh, correlation, fourier, truncation.captured, truncation.modes], () => {
    if (!fourier) return karhunenLoeve(ws, mesh, correlation, truncation);
    const modes = Math.min(MAX_ANALYTIC_MODES, truncation.modes ?? Infinity);
    return harmonicExpansion(boundsOf(mesh.points, mesh.dimension), correlation, { ...truncation, modes });
  });
}

export async function fieldOf(
  { ws, mesh, order, warn }: FieldContext,
  spec: FieldSpec,
  quantity: { correlation?: Correlation; transform?: unknown },
  path: KeyPath,
): Promise<Unnamed> {
  const { modes } = spec;
  const { std = 1, mean = 0 } = quantity.transform ? {} : spec;
  const correlation = quantity.correlation as Correlation;
  if (modes !== undefined && spec.captured !== undefined)
    throw new InputError("give captured or modes, not both", [...path, "modes"]);
  const variable = standardised(variableOf(spec.variables ?? "normal", [...path, "variables"]));
  if (!Number.isFinite(variable.scale)) throw new InputError("the variables have no spread", [...path, "variables"]);
  const captured = modes === undefined ? (spec.captured ?? defaultCaptured(correlation, variable)) : Infinity;
  const endless = captured === 1;
  if (!endless) requireIf(false, spec.spacing, "spacing", "a truncated field, only to captured: 1", path);
  const spacing = spec.spacing === undefined ? undefined : byAxis(spec.spacing, mesh.dimension, [...path, "spacing"]);
  const whole = { correlation, fourier: spec.expansion === "fourier", ...(spacing && { spacing }) };
  const {
    expansion,
    shares,
    reachable = 1,
  } = await expanded(ws, mesh, whole, { captured, modes: endless ? FIRST_MODES : modes }).catch((error) => {
    throw error instanceof MemoryLimitError && modes !== undefined
      ? new MemoryLimitError(error.reason, [...path, "modes"])
      : error;
  });

  const name = path.join(".");
  const held = shares.reduce((sum, share) => sum + share, 0) / reachable;
  if (!endless && reachable < 1) warn(nuggetLeftOut(name, reachable));
  if (modes !== undefined && shares.length < modes && held < 1 - 1e-9 && expansion.kind === "product") {
    throw new InputError(`expected at most ${MAX_ANALYTIC_MODES} for this kernel and domain, but found ${modes}`, [
      ...path,
      "modes",
    ]);
  }
  if (modes !== undefined && shares.length < modes)
    warn(`${name}: ${shares.length} modes hold all the variance, so no more are kept`);
  else if (!endless && held < (modes === undefined ? captured - 1e-9 : 0.5)) {
    const limit =
      modes === undefined ? `, the most that are computed for this mesh, and not the ${captured} asked for` : "";
    warn(
      `${name}: only ${shown(held, 3)} of the variance is captured by ${shares.length} modes${limit}; spreads will be too small`,
    );
  }
  const coarse = unresolvedShare(mesh, correlation, order / 2);
  if (coarse > 0.1) {
    warn(
      `${name}: the mesh cannot resolve the correlation length: ${Math.round(100 * coarse)}% of the domain has fewer ` +
        "than two node spacings to a length; refine the mesh",
    );
  }
  return {
    variable,
    count: shares.length,
    shares,
    endless,
    field: { dimension: mesh.dimension, mean, amplitude: std, expansion, ...(endless && { whole }) },
  };
}
