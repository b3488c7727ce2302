// Tells a mesh file's format by its first bytes. Triangle's files have no mark, and go by their extensions.
import { platform } from "#platform";
import { InputError } from "../errors.js";
import { conformingMesh } from "../mesh/conforming/conforming.js";
import type { MeshListing } from "../mesh/listing.js";
import type { Mesh } from "../mesh/mesh.js";
import { NEWER_MSH, readGmsh } from "./gmsh/read.js";
import { inFile, readBeside, type Source } from "./source.js";
import { asUtf8, decodeText } from "./text.js";
import { readTriangle, type TriangleFiles } from "./triangle.js";

const MAX_MESH_BYTES = 2 ** 30;

const TRIANGLE_EXTENSION = /\.(node|ele|poly|edge|face)$/i;
const FORMATS = "Gmsh (.msh), VTK (.vtu, .vtk), Abaqus (.inp) or Triangle (.node)";
const CONVERT = "convert it to MSH or VTU (meshio convert IN OUT.vtu)";
/** By their first bytes. */
const OTHER_FORMATS: [RegExp, string][] = [
  [/^\$NOD\b/, `MSH version 1 is not supported; ${NEWER_MSH}`],
  [/^(.?HDF|CDF)/, `HDF5 and NetCDF files (XDMF, MED, Exodus) are not supported; ${CONVERT}`],
  [/^\(\d+\s/, `this .msh file is Fluent's, and no ${FORMATS} mesh`],
  [/^(solid\b|ply\b)/, "STL and PLY files hold only a surface; mesh its inside first, with Gmsh for example"],
  [/^‹|^PK\W\W/, "the file is compressed; unpack it first"],
  [/^version https:\S+git-lfs/, "this is only a Git LFS pointer; fetch the file with git lfs pull"],
  [
    /^(SetFactory|Point|Include|Merge) ?[("]/m,
    "this is a Gmsh geometry; mesh it first (gmsh -2 FILE, or -3 for a solid)",
  ],
];

type ReadPart = (path: string) => Promise<Uint8Array>;

async function listingOf(source: Uint8Array, readPart: ReadPart): Promise<MeshListing> {
  const bytes = asUtf8(source);
  const first = bytes.findIndex((byte) => byte > 32);
  if (first < 0) throw new InputError("the file is empty");
  const start = decodeText(bytes.subarray(first, first + 2000));
  const other = OTHER_FORMATS.find(([mark]) => mark.test(start));
  if (start.startsWith("$") && !start.startsWith("$NOD")) return readGmsh(bytes);
  if (start.startsWith("<")) return (await import("./vtu/read.js")).readVtu(bytes, readPart);
  if (/^# vtk DataFile/i.test(start)) return (await import("./vtu/legacy.js")).readLegacyVtk(bytes);
  if (/^\*[*a-z ]/i.test(start)) return (await import("./abaqus/read.js")).readAbaqus(bytes, readPart);
  throw new InputError(other?.[1] ?? `this is no ${FORMATS} mesh; ${CONVERT}`);
}

async function triangleFiles(path: string, read: ReadPart, named: Uint8Array): Promise<TriangleFiles> {
  const beside = async (extension: string) =>
    path.toLowerCase().endsWith(`.${extension}`) ? named : readBeside(path, extension, read);
  const [node, ele, edge, poly, face] = await Promise.all(["node", "ele", "edge", "poly", "face"].map(beside));
  if (node && ele) return { node, ele, edge, poly, face };
  throw new InputError(
    `there is no .${ele ? "node" : "ele"} file beside it; name a file that Triangle wrote (triangle -pqA writes NAME.1.node and NAME.1.ele)`,
  );
}

/** The cells of a file as it lists them. A relative path is taken from `directory`. */
export async function readListing(source: Source | TriangleFiles, directory?: string): Promise<MeshListing> {
  if (typeof source !== "string") {
    const parts = ArrayBuffer.isView(source) ? [source] : [source?.node, source?.ele];
    if (!parts.every(ArrayBuffer.isView))
      throw new InputError("expected a path, a Uint8Array, or { node, ele } with a Uint8Array for each");
    if (parts.some((part) => part.length > MAX_MESH_BYTES))
      throw new InputError(`the mesh has over ${MAX_MESH_BYTES} bytes, the limit`);
    const noParts = () => Promise.reject(new InputError("the file names other files, so give its path"));
    return "node" in source ? readTriangle(source) : listingOf(source, noParts);
  }
  let allowed = MAX_MESH_BYTES;
  const read: ReadPart = async (path) => {
    const bytes = await platform.readFile(path, directory, allowed);
    allowed -= bytes.length;
    return bytes;
  };
  const bytes = await read(source);
  const folder = source.slice(0, Math.max(source.lastIndexOf("/"), source.lastIndexOf("\\")) + 1);
  return TRIANGLE_EXTENSION.test(source)
    ? readTriangle(await triangleFiles(source, read, bytes))
    : listingOf(bytes, (name) => read(/^([/\\]|\w:)/.test(name) ? name : folder + name));
}

/**
 * Reads a Gmsh, VTK, Abaqus or Triangle mesh from a path, taken from `directory` if relative, or from the file's bytes.
 * Those of Triangle's files go by extension: `{ node, ele, poly }`.
 */
export async function readMesh(
  source: string | Uint8Array | TriangleFiles,
  { directory }: { directory?: string } = {},
): Promise<Mesh> {
  const read = async () => conformingMesh(await readListing(source, directory));
  return typeof source === "string" ? inFile(source, [], read) : read();
}
