import type { Workspace } from "../../kernels/workspace.js";
import type { Model } from "../../model/model.js";
import { reviewMesh } from "../domain/review.js";
import type { WithData } from "./read.js";

/** Compiles a problem of any equation with its datasets among its definitions, and checks how it uses its files. */
export async function withSiteData<Spec extends WithData>(
  spec: Spec,
  compile: (spec: Spec) => Promise<Model>,
  { ws, warn, directory }: { ws: Workspace; warn(message: string): void; directory?: string },
): Promise<Model> {
  const data = spec.data && (await (await import("./read.js")).readData(ws, spec, warn, directory));
  const model = await compile(data ? { ...spec, define: data.define } : spec);
  data?.review(model.mesh);
  reviewMesh(model, warn);
  return model;
}
