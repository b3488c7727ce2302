import type { ElementName } from "../fem/element.js";
import { rememberedWithWarnings } from "../kernels/memo.js";
import type { Workspace } from "../kernels/workspace.js";
import type { Mesh } from "../mesh/mesh.js";
import type { Surroundings } from "./domain/selections.js";
import { compileMesh } from "./domain.js";

type MeshSpec = Parameters<typeof compileMesh>[0];

function mentionsAny(node: unknown, names: string[]): boolean {
  if (typeof node === "string") return names.some((name) => node.split(/[^\p{L}\p{N}_]+/u).includes(name));
  if (typeof node !== "object" || node === null || ArrayBuffer.isView(node)) return false;
  return Object.values(node).some((item) => mentionsAny(item, names));
}

/** As `compileMesh`, but a prepared problem keeps it. It depends on which names are random, and not on how. */
export function keptMesh(
  ws: Workspace,
  spec: MeshSpec,
  element: ElementName,
  directory: string | undefined,
  { random = {}, define = {}, warn }: Surroundings & Required<Pick<Surroundings, "warn">>,
): Promise<Mesh> {
  const names = Object.keys(define);
  const key = [spec, element, directory, Object.keys(random), mentionsAny(spec, names) ? define : names];
  return rememberedWithWarnings(ws, ["mesh", ...key], warn, (warn) =>
    compileMesh(spec, element, directory, { random, define, warn }),
  );
}
