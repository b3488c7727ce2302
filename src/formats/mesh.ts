import { platform } from "#platform";
import { InputError } from "../errors.js";
import { buildMesh } from "../mesh/build.js";
import type { Mesh } from "../mesh/mesh.js";
import { readGmsh } from "./gmsh/read.js";

export const MAX_MESH_BYTES = 2 ** 30;

/** Reads a Gmsh mesh from a path, taken from `directory` if relative, or from the file's bytes. */
export async function readMesh(source: string | Uint8Array, directory?: string): Promise<Mesh> {
  const bytes = typeof source === "string" ? await platform.readFile(source, directory, MAX_MESH_BYTES) : source;
  try {
    return buildMesh(readGmsh(bytes));
  } catch (error) {
    throw error instanceof InputError && typeof source === "string"
      ? new InputError(`${source}: ${error.reason}`)
      : error;
  }
}
