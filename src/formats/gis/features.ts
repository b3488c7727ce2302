// Polygons, lines and points from GeoJSON and shapefiles.
import { InputError, listed, quoted, shown, unknownName } from "../../errors.js";
import { boundsOf } from "../../mesh/mesh.js";
import { readBeside, readSource, type Source } from "../source.js";
import { decodeText } from "../text.js";
import { verified, type ZipEntry, zipEntries } from "../zip.js";
import { inDegrees, isGeographic } from "./coordinates.js";

const MAX_BYTES = 2 ** 27;
const MAX_NESTING = 8;
/** WGS 84, NAD83 and GDA2020 among others, and the numbers that EPSG gave to geographic systems first. */
const GEOGRAPHIC = /CRS:?8[34]$|EPSG.*\D(4[0-9]{3}|6318|6668|7844)$/i;

/** x and y by point. */
export type Path = number[];

export interface Features {
  /** Each is its outer ring and then those of its holes. A ring does not repeat its first point. */
  polygons: Path[][];
  lines: Path[];
  points: Path;
}

type Json = Record<string, unknown>;
type Attributes = Record<string, string | number | boolean>;

const isMap = (value: unknown): value is Json => typeof value === "object" && value !== null && !Array.isArray(value);

function listIn(value: unknown, what: string): unknown[] {
  if (Array.isArray(value)) return value;
  throw new InputError(`expected a list of ${what}; this is no valid GeoJSON`);
}

function pathOf(positions: unknown): Path {
  return listIn(positions, "positions").flatMap((position) => {
    const [x, y] = listIn(position, "coordinates");
    if (Number.isFinite(x) && Number.isFinite(y)) return [x, y] as number[];
    throw new InputError(`expected two numbers but found ${quoted(JSON.stringify(position))}`);
  });
}

function ringOf(positions: unknown): Path {
  const path = pathOf(positions);
  return path[0] === path.at(-2) && path[1] === path.at(-1) ? path.slice(0, -2) : path;
}

function collect(found: Features, geometry: unknown, depth = 0): void {
  if (geometry === null || geometry === undefined) return;
  const { type, coordinates, geometries }: Json = isMap(geometry) ? geometry : {};
  if (type === "GeometryCollection" && depth < MAX_NESTING) {
    for (const part of listIn(geometries, "geometries")) collect(found, part, depth + 1);
    return;
  }
  const [, multiple, kind] = /^(Multi)?(Point|LineString|Polygon)$/.exec(String(type)) ?? [];
  if (!kind) throw new InputError(`the type ${quoted(String(type))} is no geometry of GeoJSON`);
  for (const part of multiple ? listIn(coordinates, "parts") : [coordinates]) {
    if (listIn(part, "coordinates").length === 0) continue;
    if (kind === "Point") found.points.push(...pathOf([part]));
    else if (kind === "LineString") found.lines.push(pathOf(part));
    else found.polygons.push(listIn(part, "rings").map(ringOf));
  }
}

function chosen(features: Json[], where: Attributes): Json[] {
  const attributesOf = ({ properties }: Json): Json => (isMap(properties) ? properties : {});
  return Object.entries(where).reduce((left, [key, value]) => {
    const kept = left.filter((feature) => String(attributesOf(feature)[key]) === String(value));
    if (kept.length > 0) return kept;
    const keys = [...new Set(left.flatMap((feature) => Object.keys(attributesOf(feature))))];
    if (!keys.includes(key)) throw new InputError(unknownName("attribute", key, keys));
    const values = [...new Set(left.map((feature) => String(attributesOf(feature)[key])))];
    throw new InputError(`no feature has ${quoted(String(value))} as its ${quoted(key)}; there are ${listed(values)}`);
  }, features);
}

type Beside = (extension: string) => Promise<Uint8Array | undefined>;

/** The parsed file, and what it says its coordinates are. */
interface Layer {
  json: unknown;
  system?: "geographic" | "projected";
}

async function shapefileLayer(shp: Uint8Array, beside: Beside): Promise<Layer> {
  const [dbf, prj, cpg] = await Promise.all(["dbf", "prj", "cpg"].map(beside));
  const view = new DataView(shp.buffer, shp.byteOffset, shp.length);
  const damaged = new InputError("the shapefile is truncated or damaged");
  if (shp.length < 100 || 2 * view.getInt32(24) !== shp.length) throw damaged;
  // The library trusts a record's counts of parts and points.
  for (let at = 100, length = 0; at < shp.length; at += 8 + length) {
    length = at + 12 <= shp.length ? 2 * view.getInt32(at + 4) : -1;
    if (length < 4 || at + 8 + length > shp.length) throw damaged;
    const counts =
      length >= 44 && view.getInt32(at + 8, true) % 10 !== 1
        ? [44, 48].slice(0, view.getInt32(at + 8, true) % 10 === 8 ? 1 : 2)
        : [];
    if (counts.some((offset) => view.getUint32(at + offset, true) > length)) throw damaged;
  }
  const { read } = await import("shapefile");
  const encoding = cpg && /utf|65001/i.test(decodeText(cpg)) ? "utf-8" : "windows-1252";
  const json = await read(new Uint8Array(shp), dbf && new Uint8Array(dbf), { encoding }).catch(() =>
    Promise.reject(damaged),
  );
  return { json, system: prj && (isGeographic(prj) ? "geographic" : "projected") };
}

async function zippedLayer(bytes: Uint8Array): Promise<Layer> {
  const { unzipSync } = await import("fflate");
  let room = MAX_BYTES;
  let files: Record<string, Uint8Array>;
  // fflate meets the entries in the same order, but verifies no checksum.
  const unmet = zipEntries(bytes).reverse();
  const entries = new Map<string, ZipEntry>();
  try {
    const filter = ({ name, originalSize }: { name: string; originalSize: number }): boolean => {
      const entry = unmet.pop();
      if (!entry) throw new RangeError("more entries than are listed");
      entries.set(name, entry);
      const wanted = /\.(shp|dbf|prj|cpg)$/i.test(name) && !name.startsWith("__MACOSX");
      room -= wanted ? originalSize : 0;
      return wanted && room >= 0;
    };
    files = unzipSync(bytes, { filter });
  } catch {
    throw new InputError("the zip archive is truncated or damaged");
  }
  if (room < 0) throw new InputError(`unpacked, it has over ${MAX_BYTES} bytes, the limit`);
  const names = Object.keys(files);
  for (const name of names) verified(entries.get(name) as ZipEntry, files[name]);
  const layers = names.filter((name) => /\.shp$/i.test(name));
  if (layers.length !== 1) throw new InputError(`expected one shapefile in the archive, but found ${layers.length}`);
  const stem = layers[0].slice(0, -3).toLowerCase();
  return shapefileLayer(
    files[layers[0]],
    async (extension) => files[names.find((name) => name.toLowerCase() === stem + extension) ?? ""],
  );
}

function geoJsonLayer(bytes: Uint8Array): Layer {
  const text = decodeText(bytes.at(-1) === 26 ? bytes.subarray(0, -1) : bytes).trim();
  if (text[0] !== "{")
    throw new InputError("this is no GeoJSON file or shapefile; convert it (ogr2ogr OUT.geojson IN)");
  let json: Json;
  try {
    json = JSON.parse(text);
  } catch (error) {
    throw new InputError(`not valid JSON: ${quoted((error as Error).message)}`);
  }
  const { name, code } = Object(Object(json.crs).properties);
  const system = String(name ?? `EPSG:${code}`).slice(0, 200);
  return { json, system: !isMap(json.crs) ? undefined : GEOGRAPHIC.test(system) ? "geographic" : "projected" };
}

export function isFeatureFile(source: Source): boolean {
  if (typeof source === "string") return /\.(geojson|json|shp|zip|gpkg|kml|dxf)$/i.test(source);
  return /^(\s*\{|PK|\0\0'\n)/.test(String.fromCharCode(...source.subarray(0, 200)).replace(/^\xef\xbb\xbf/, ""));
}

/** The features that have the attributes in `where`. Heights are dropped. */
export async function readFeatures(
  { file, where = {} }: { file: Source; where?: Attributes },
  directory: string | undefined,
  warn?: (message: string) => void,
): Promise<Features> {
  const read = (source: Source) => readSource(source, directory, MAX_BYTES);
  const bytes = await read(file);
  const mark = String.fromCharCode(...bytes.subarray(0, 4));
  const beside: Beside = async (extension) =>
    typeof file === "string" ? readBeside(file, extension, read) : undefined;
  const { json, system } =
    mark === "\0\0'\n"
      ? await shapefileLayer(bytes, beside)
      : mark.startsWith("PK")
        ? await zippedLayer(bytes)
        : geoJsonLayer(bytes);
  const top = json as Json;
  const features =
    top.type === "FeatureCollection"
      ? listIn(top.features, "features")
      : [top.type === "Feature" ? top : { geometry: top }];
  const found: Features = { polygons: [], lines: [], points: [] };
  for (const { geometry } of chosen(features.filter(isMap), where)) collect(found, geometry);
  const all = Float64Array.from([found.polygons.flat(2), found.lines.flat(), found.points].flat());
  if (all.length === 0) throw new InputError("there is no polygon, line or point in it");
  const { lower, upper } = boundsOf(all, 2);
  const extent = Math.max(upper[0] - lower[0], upper[1] - lower[1]);
  const reach = lower.map((low, a) => Math.max(-low, upper[a]));
  // Some of the numbers in `GEOGRAPHIC` are those of projections, whose coordinates are far larger.
  const couldBeDegrees = reach[0] <= 360 && reach[1] <= 90;
  if (system === "geographic" && couldBeDegrees) throw inDegrees("ogr2ogr");
  if (!system && couldBeDegrees && found.polygons.length > 0 && extent < 2 && Math.max(...reach) > 5 * extent) {
    warn?.(
      `the coordinates near (${shown(lower[0], 6)}, ${shown(lower[1], 6)}) look like degrees of longitude and latitude, ` +
        "but are taken as lengths; if they are degrees, project them (ogr2ogr -t_srs)",
    );
  }
  return found;
}
