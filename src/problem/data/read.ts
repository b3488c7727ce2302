// The `data` section: files whose values formulas use by name.
import { InputError } from "../../errors.js";
import { inDegrees, isGeographic } from "../../formats/gis/coordinates.js";
import { readRaster } from "../../formats/gis/raster.js";
import { inFile, readBeside, readSource, type Source } from "../../formats/source.js";
import { remembered } from "../../kernels/memo.js";
import type { Workspace } from "../../kernels/workspace.js";
import type { Mesh } from "../../mesh/mesh.js";
import type { DatasetSpec } from "../schema/data.js";
import { checkName } from "../scope.js";
import type { Dataset, Entry } from "./dataset.js";
import { rasterData } from "./raster.js";
import { readRows } from "./rows.js";
import { scatteredData } from "./scattered.js";
import { seriesData } from "./series.js";

const MAX_DATA_BYTES = 2 ** 30;

export interface WithData {
  data?: Record<string, DatasetSpec>;
  define?: object;
  random?: object;
  time?: { end?: number | string };
}

async function readDataset(entry: Entry, end: number | undefined, directory?: string): Promise<Dataset> {
  const { file, band } = entry.spec;
  const read = (source: Source) => readSource(source, directory, MAX_DATA_BYTES);
  const bytes = await read(file);
  const raster = await readRaster(bytes, band);
  if (raster) {
    const isText = typeof file === "string" && !/\.tiff?$/i.test(file);
    if (isText && isGeographic(await readBeside(file, "prj", read))) throw inDegrees("gdalwarp");
    return rasterData(raster, entry);
  }
  if (bytes.subarray(0, 400).filter((byte, at) => byte === 0 && bytes[at + 1] === 0).length > 0)
    throw new InputError(
      "this is no GeoTIFF, ASCII grid or table; convert a raster with gdal_translate IN OUT.tif, and save a workbook as CSV",
    );
  const rows = readRows(bytes, entry);
  if (!rows.coordinates.includes("t")) return scatteredData(rows, entry);
  if (rows.coordinates.length === 1) return seriesData(rows, entry, end);
  throw new InputError(
    `the table has the columns ${rows.coordinates.join(", ")}; choose either t or the others with \`axes\``,
  );
}

/** `define` is the problem's own with the datasets added. `review` is for the mesh, once all formulas are read. */
export async function readData(
  ws: Workspace,
  problem: WithData,
  warn: (message: string) => void,
  directory?: string,
): Promise<{ define: object; review(mesh: Mesh): void }> {
  const end = typeof problem.time?.end === "number" ? problem.time.end : undefined;
  const datasets = new Map<string, Dataset>();
  for (const [name, spec] of Object.entries(problem.data ?? {})) {
    const path = ["data", name];
    checkName(name, path);
    const other = (["random", "define"] as const).find((section) => Object.hasOwn(problem[section] ?? {}, name));
    if (other) throw new InputError(`this name is also under ${other}`, path);
    const { dataset, onReading, later } = await remembered(ws, ["dataset", name, spec, end, directory], async () => {
      const later: string[] = [];
      const entry = { spec, path, warn: (message: string) => void later.push(message) };
      const dataset = await inFile(spec.file, [...path, "file"], () => readDataset(entry, end, directory));
      return { dataset, onReading: later.splice(0), later };
    });
    for (const warning of onReading) warn(warning);
    const review = (mesh: Mesh): void => {
      dataset.review?.(mesh);
      for (const warning of later.splice(0)) warn(warning);
    };
    datasets.set(name, { ...dataset, review });
  }
  const used = new Set<string>();
  const definitions = [...datasets].map(([name, { on }]): [string, Dataset["on"]] => [
    name,
    (axes) => {
      used.add(name);
      return on(axes);
    },
  ]);
  return {
    define: { ...problem.define, ...Object.fromEntries(definitions) },
    review(mesh) {
      for (const [name, { review }] of datasets)
        if (used.has(name)) review?.(mesh);
        else warn(`data.${name} has no effect: no formula uses it`);
    },
  };
}
