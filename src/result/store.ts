// result.npz. New keys of a result need no new format; a change of meaning does, with a migration in `decodeResult`.
import { platform } from "#platform";
import { InputError, quoted } from "../errors.js";
import { type Label, readNpz, writeNpz } from "../formats/npz.js";
import { damaged, MAX_ARCHIVE_BYTES } from "../formats/zip.js";
import { cornerCount, vertexCount } from "../mesh/mesh.js";
import type { Result } from "./result.js";

const LABEL: Label = { content: "result", format: 1 };

/** The arrays that NumPy should see as tables, and their widths. */
function tablesOf({
  mesh,
  fields,
  cellFields = {},
  surrogate,
  modes = {},
  realisations,
  ensemble: { quantiles, paths = {} } = {},
  site,
}: Result): Map<unknown, number> {
  const byVertex = [
    ...Object.values(fields).flatMap(({ components, mean, variance }) => (components > 1 ? [mean, variance] : [])),
    ...Object.values(modes),
    ...(surrogate?.field ? [surrogate.field.coefficients] : []),
  ];
  return new Map<unknown, number>([
    [mesh.points, mesh.dimension],
    [mesh.cells, cornerCount(mesh)],
    [realisations?.cells, cornerCount(mesh)],
    [quantiles?.cells, cornerCount(mesh)],
    ...Object.values(quantiles?.fields ?? {}).map((table) => [table, quantiles?.levels.length ?? 1] as const),
    ...[...Object.values(paths).flat(), ...Object.values(site?.boreholes ?? {})].map(
      (points) => [points, mesh.dimension] as const,
    ),
    ...[...mesh.boundaries.values()].map((facets) => [facets, mesh.dimension] as const),
    ...Object.values(cellFields).flatMap(({ components, mean, variance }) =>
      [mean, variance].map((table) => [table, components] as const),
    ),
    ...byVertex.map((table) => [table, table.length / vertexCount(mesh)] as const),
  ]);
}

export function encodeResult(result: Result): Uint8Array {
  // An array is named after the first place it is met, and a problem may hold the mesh's own arrays.
  const { summary, mesh, mean, variance, ...rest } = result;
  return writeNpz(LABEL, { summary, mesh, mean, variance, ...rest }, tablesOf(result));
}

function decodeResult(bytes: Uint8Array): Result {
  const result = readNpz(LABEL, bytes).data as Partial<Result> | null | undefined;
  const whole =
    result?.summary?.outputs &&
    result.mesh?.points instanceof Float64Array &&
    [result.mean, result.variance].every((field) => field?.length === result.summary?.mesh?.vertices);
  if (!whole) throw damaged("it lacks the summary, the mesh or the statistics");
  return result as Result;
}

/** The bytes of a result.npz. With a path, where there is a file system, also writes them there, whole or not at all. */
export async function saveResult(result: Result, path?: string): Promise<Uint8Array> {
  if (!result?.summary || !result.mesh) throw new InputError("saveResult expects a result of solve, and then a path");
  const bytes = encodeResult(result);
  if (path !== undefined) await platform.writeFile(path, bytes);
  return bytes;
}

/** A result from the bytes of a result.npz, or from its path where there is a file system. */
export async function loadResult(source: string | Uint8Array | ArrayBuffer): Promise<Result> {
  if (source instanceof Uint8Array) return decodeResult(source);
  if (source instanceof ArrayBuffer) return decodeResult(new Uint8Array(source));
  if (typeof source !== "string") throw new InputError("loadResult expects a path, or the bytes of a result.npz");
  const bytes = await platform.readFile(source, undefined, MAX_ARCHIVE_BYTES);
  try {
    return decodeResult(bytes);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`cannot read ${quoted(source)}: ${error.message}`) : error;
  }
}
