// The `random` section: scalars, fields and series.
import { InputError, type KeyPath, shown } from "../errors.js";
import type { Correlation } from "../fields/correlation.js";
import type { Expansion } from "../fields/field.js";
import { karhunenLoeve, MAX_ANALYTIC_MODES, MAX_NUMERICAL_MODES, unresolvedShare } from "../fields/karhunen-loeve.js";
import { multilevelExpansion } from "../fields/multilevel.js";
import { cosineExpansion } from "../fields/series.js";
import type { Workspace } from "../kernels/workspace.js";
import type { Mesh } from "../mesh/mesh.js";
import { streamOf } from "../probability/streams.js";
import { standardised } from "../probability/variable.js";
import { variableOf } from "./distributions.js";
import type { RandomInput } from "./model.js";
import { type FieldSpec, MAX_TERMS, type RandomSpec, type SeriesSpec } from "./schema/random.js";
import type { Scope } from "./scope.js";

export interface InputContext {
  ws: Workspace;
  mesh: Mesh;
  /** Of the element: a higher one resolves more in a cell. */
  order: number;
  scope: Scope;
  warn(message: string): void;
}

type Unnamed = Omit<RandomInput, "name" | "stream">;

const DEFAULT_CAPTURED = 0.95;
/** Terms held ready of a series without end, where they must be listed beforehand. */
const LISTED_TERMS = 4000;

/** `key` must be given exactly when it is `needed`. */
function requireIf(needed: boolean, given: unknown, key: string, owner: string, path: KeyPath): void {
  if (needed && given === undefined) throw new InputError(`is missing; ${owner} needs it`, [...path, key]);
  if (!needed && given !== undefined) throw new InputError(`does not apply to ${owner}`, [...path, key]);
}

function correlationOf(spec: FieldSpec, dimension: number, path: KeyPath): Correlation {
  const { kernel, length, angle = 0 } = spec;
  requireIf(kernel === "matern", spec.nu, "nu", `the ${kernel} kernel`, path);
  requireIf(kernel === "powered-exponential", spec.power, "power", `the ${kernel} kernel`, path);
  if (dimension === 1) requireIf(false, spec.angle, "angle", "a one-dimensional mesh", path);
  const lengths = Array.isArray(length) ? length : new Array<number>(dimension).fill(length);
  if (lengths.length !== dimension) {
    throw new InputError(`expected one length or ${dimension}, but found ${lengths.length}`, [...path, "length"]);
  }
  return { kernel, lengths, angle, parameter: spec.nu ?? spec.power ?? 0 };
}

async function fieldOf({ ws, mesh, order, warn }: InputContext, spec: FieldSpec, path: KeyPath): Promise<Unnamed> {
  const { modes, std, mean = 0 } = spec;
  if (modes !== undefined && spec.captured !== undefined)
    throw new InputError("give captured or modes, not both", [...path, "modes"]);
  const captured = modes === undefined ? (spec.captured ?? DEFAULT_CAPTURED) : Infinity;
  const correlation = correlationOf(spec, mesh.dimension, path);
  const variable = standardised(variableOf(spec.variables ?? "normal", [...path, "variables"]));
  if (!Number.isFinite(variable.scale)) throw new InputError("the variables have no spread", [...path, "variables"]);
  const endless = captured === 1;
  const { expansion, shares } = await karhunenLoeve(ws, mesh, correlation, { captured, modes });

  const name = path.join(".");
  const held = shares.reduce((sum, share) => sum + share, 0);
  if (modes !== undefined && shares.length < modes && held < 1 - 1e-9) {
    const limit = expansion.kind === "product" ? MAX_ANALYTIC_MODES : MAX_NUMERICAL_MODES;
    throw new InputError(`expected at most ${limit} for this kernel and domain, but found ${modes}`, [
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
    field: { dimension: mesh.dimension, mean, amplitude: std, expansion },
  };
}

/** The terms, and how many of them exist. */
function seriesTerms({ mesh, scope }: InputContext, spec: SeriesSpec, path: KeyPath): [Expansion, number] {
  const { term, family, decay = 0, length = 0, levels, terms } = spec;
  if ((term === undefined) === (family === undefined)) throw new InputError("give either a term or a family", path);
  const owner = family ? `the ${family} family` : "a series with a term";
  const multilevel = family === "hat" || family === "haar";
  requireIf(multilevel || family === "fourier", spec.decay, "decay", owner, path);
  requireIf(family === "cosine", spec.length, "length", owner, path);
  if (!multilevel) requireIf(false, levels, "levels", owner, path);
  if (term !== undefined)
    return [{ kind: "formula", term: scope.term(term, [...path, "term"]), axes: mesh.axes }, terms ?? MAX_TERMS];
  if (multilevel) {
    if (levels !== undefined && levels * mesh.dimension > 16) {
      throw new InputError(`expected at most ${Math.floor(16 / mesh.dimension)}, but found ${levels}`, [
        ...path,
        "levels",
      ]);
    }
    const expansion = multilevelExpansion(
      mesh,
      family,
      decay,
      levels ?? Infinity,
      terms ?? (levels ? Infinity : LISTED_TERMS),
    );
    if (expansion.tiles.length === 0)
      throw new InputError("no hat of these levels fits in the domain", [...path, "levels"]);
    return [expansion, expansion.tiles.length];
  }
  if (family === "fourier") return [{ kind: "fourier", decay }, terms ?? MAX_TERMS];
  const expansion = cosineExpansion(mesh.dimension, length, terms ?? LISTED_TERMS);
  return [expansion, expansion.indices.length / mesh.dimension];
}

function seriesOf(context: InputContext, spec: SeriesSpec, path: KeyPath): Unnamed {
  const [expansion, count] = seriesTerms(context, spec, path);
  return {
    variable: variableOf(spec.variables ?? "uniform", [...path, "variables"]),
    count,
    endless: spec.terms === undefined && spec.levels === undefined,
    field: { dimension: context.mesh.dimension, mean: 0, amplitude: spec.amplitude ?? 1, expansion },
  };
}

export async function compileInputs(context: InputContext, random: RandomSpec): Promise<RandomInput[]> {
  const inputs: RandomInput[] = [];
  for (const [name, spec] of Object.entries(random)) {
    const path = ["random", name];
    let input: Unnamed;
    if (spec.type === "field") input = await fieldOf(context, spec, path);
    else
      input = spec.type === "series" ? seriesOf(context, spec, path) : { variable: variableOf(spec, path), count: 1 };
    inputs.push({ name, stream: streamOf(name, inputs), ...input });
  }
  return inputs;
}
