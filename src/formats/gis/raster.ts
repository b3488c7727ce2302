// Rasters from ESRI ASCII grids and GeoTIFF files.
import type { GeoTIFFImage, Pool } from "geotiff";
import { InputError, quoted } from "../../errors.js";
import type { Raster } from "../../expression/table.js";
import { isFill } from "../../mesh/extras.js";
import { Scanner } from "../scanner.js";
import { asUtf8 } from "../text.js";
import { inDegrees } from "./coordinates.js";
import { unpackLzw } from "./lzw.js";

const MAX_RASTER_CELLS = 2 ** 25;
const HEADER = /^(ncols|nrows|[xy]ll(corner|center)|cellsize|d[xy]|nodata_value)$/;
const [COMMA, POINT] = [44, 46];
/** TIFF's number for this compression. */
const LZW = 5;

export type RasterFile = Pick<Raster, "values" | "columns" | "origin" | "across" | "down">;

function checkSize(columns: number, rows: number): void {
  if (!(Number.isInteger(columns) && Number.isInteger(rows) && columns > 0 && rows > 0))
    throw new InputError(`a raster cannot have ${columns} by ${rows} cells`);
  if (columns * rows > MAX_RASTER_CELLS) {
    throw new InputError(
      `the raster has ${columns} by ${rows} cells, and the limit is ${MAX_RASTER_CELLS} in all; cut out the site ` +
        "(gdal_translate -projwin LEFT TOP RIGHT BOTTOM IN OUT.tif)",
    );
  }
}

/** Files round their mark for no data, or hold it in single precision. */
const valueOr = (value: number, mark: number | null | undefined): number =>
  isFill(value) || value === mark || value === Math.fround(mark ?? Number.NaN) ? Number.NaN : value;

function asciiGrid(text: Uint8Array): RasterFile {
  // ArcGIS writes the decimal mark of its locale.
  const scanner = new Scanner(
    text.includes(POINT) ? text : new Uint8Array(text).map((byte) => (byte === COMMA ? POINT : byte)),
  );
  const header = new Map<string, number>();
  for (let at = 0, key = scanner.word().toLowerCase(); ; at = scanner.at, key = scanner.word().toLowerCase()) {
    if (!HEADER.test(key)) {
      scanner.at = at;
      break;
    }
    if (header.has(key)) throw scanner.fault(`${key} is given twice`);
    header.set(key, key === "nodata_value" ? scanner.datum() : scanner.number());
  }
  const needed = (...keys: string[]): number => {
    const key = keys.find((other) => header.has(other));
    if (key === undefined) throw new InputError(`the header of the grid lacks ${keys[0]}`);
    return header.get(key) as number;
  };
  const [columns, rows] = [needed("ncols"), needed("nrows")];
  checkSize(columns, rows);
  const steps = [needed("cellsize", "dx"), needed("cellsize", "dy")];
  const [left, bottom] = ["x", "y"].map(
    (axis, a) => needed(`${axis}llcorner`, `${axis}llcenter`) - (header.has(`${axis}llcorner`) ? 0 : steps[a] / 2),
  );
  const mark = header.get("nodata_value");
  const values = new Float64Array(scanner.plausible(columns * rows, 1, "values")).map(() =>
    valueOr(scanner.datum(), mark),
  );
  if (!scanner.atEnd())
    throw scanner.fault(`there are more than the ${columns} by ${rows} values that the header announces`);
  return { values, columns, origin: [left, bottom + rows * steps[1]], across: [steps[0], 0], down: [0, -steps[1]] };
}

/** The package takes its decoders from a pool if it is given one, so the host's own use of it is left alone. */
async function lzwDecoders(image: GeoTIFFImage): Promise<Pool> {
  const { BaseDecoder } = await import("geotiff");
  const blockBytes = image.getTileWidth() * image.getTileHeight() * image.getBytesPerPixel();
  class Decoder extends BaseDecoder {
    override decodeBlock(block: ArrayBufferLike): ArrayBuffer {
      return unpackLzw(new Uint8Array(block), blockBytes).buffer;
    }
  }
  const pool: Pick<Pool, "bindParameters"> = { bindParameters: (_, parameters) => new Decoder(parameters) };
  return pool as Pool;
}

async function geoTiff(bytes: Uint8Array, band: number | undefined): Promise<RasterFile> {
  const { fromArrayBuffer } = await import("geotiff");
  const image = await (await fromArrayBuffer(new Uint8Array(bytes).buffer)).getImage();
  const [columns, bands] = [image.getWidth(), image.getSamplesPerPixel()];
  checkSize(columns, image.getHeight());
  checkSize(image.getTileWidth(), Math.min(image.getTileHeight(), MAX_RASTER_CELLS));
  if ((band ?? 1) > bands || (band === undefined && bands > 1))
    throw new InputError(
      `the raster has ${bands} band${bands > 1 ? "s" : ""}; choose one with \`band\`, counting from 1`,
    );
  const keys = image.getGeoKeys() ?? {};
  if (keys.GTModelTypeGeoKey === 2) throw inDegrees("gdalwarp");
  const directory = image.getFileDirectory();
  const [matrix, scale, tie] = await Promise.all(
    (["ModelTransformation", "ModelPixelScale", "ModelTiepoint"] as const).map(
      (tag) => directory.loadValue(tag) as Promise<ArrayLike<number> | undefined>,
    ),
  );
  let place: Pick<RasterFile, "origin" | "across" | "down">;
  if (matrix) place = { origin: [matrix[3], matrix[7]], across: [matrix[0], matrix[4]], down: [matrix[1], matrix[5]] };
  else if (scale && tie)
    place = {
      origin: [tie[3] - tie[0] * scale[0], tie[4] + tie[1] * scale[1]],
      across: [scale[0], 0],
      down: [0, -scale[1]],
    };
  else
    throw new InputError(
      "the TIFF file does not say where it lies; if a world file beside it does, run gdal_translate IN OUT.tif",
    );
  // In a raster of points, the place that the file gives is the centre of the first cell.
  const shift = keys.GTRasterTypeGeoKey === 2 ? 0.5 : 0;
  const origin = place.origin.map((x, a) => x - shift * (place.across[a] + place.down[a]));
  const sample = (band ?? 1) - 1;
  const metadata = (await image.getGDALMetadata(sample)) ?? {};
  const [factor, offset] = [Number(metadata.SCALE ?? 1), Number(metadata.OFFSET ?? 0)];
  const mark = image.getGDALNoData();
  const pool = directory.getValue("Compression") === LZW ? await lzwDecoders(image) : undefined;
  const [stored] = (await image.readRasters({ samples: [sample], pool })) as ArrayLike<number>[];
  return {
    ...place,
    origin,
    columns,
    values: Float64Array.from(stored).map((value) => offset + factor * valueOr(value, mark)),
  };
}

/** Nothing if the file is no raster. Cells without data are NaN. */
export async function readRaster(bytes: Uint8Array, band?: number): Promise<RasterFile | undefined> {
  let raster: RasterFile;
  if (/^(II[*+]\0|MM\0[*+])/.test(String.fromCharCode(...bytes.subarray(0, 4)))) {
    raster = await geoTiff(bytes, band).catch((error) => {
      if (error instanceof InputError) throw error;
      throw new InputError(
        `the TIFF file is damaged, or of a kind that is not supported (${quoted(String(error?.message ?? error))}); ` +
          "try gdal_translate -co COMPRESS=DEFLATE IN OUT.tif",
      );
    });
  } else {
    const text = asUtf8(bytes);
    if (!/^\s*(ncols|nrows)\s/i.test(String.fromCharCode(...text.subarray(0, 200)))) return undefined;
    if ((band ?? 1) > 1) throw new InputError("an ASCII grid has one band");
    raster = asciiGrid(text.at(-1) === 26 ? text.subarray(0, -1) : text);
  }
  const { origin, across, down } = raster;
  const area = across[0] * down[1] - across[1] * down[0];
  if (!(area !== 0 && Number.isFinite(area + origin[0] + origin[1])))
    throw new InputError("the cells of the raster have no size");
  return raster;
}
