// The groups that the mesh section adds: by a condition, by a tag number, or as the rest.
import { atKey, InputError, type KeyPath, quoted, shownPoint } from "../../errors.js";
import { type Expr, namesIn } from "../../expression/tree.js";
import { boundaryFacets, regionCells } from "../../mesh/groups.js";
import { boundsOf, cellCount, indicesWhere, type Mesh } from "../../mesh/mesh.js";
import { cellsWhere, facetsWhere, isCondition } from "../../mesh/select.js";
import { facetCorners } from "../../mesh/topology.js";
import type { MeshSpec } from "../schema/mesh.js";
import { entriesOf, type Named, type Value } from "../schema/parts.js";
import { Scope } from "../scope.js";

/** What the mesh section needs to know of the rest of its problem. */
export interface Surroundings {
  random?: object;
  define?: Record<string, Value>;
  warn?(message: string): void;
}

export function groupEntries<Item>(
  given: Named<Item> | Map<string, Item> | undefined,
  key: string,
): { name: string; item: Item; path: KeyPath }[] {
  if (given instanceof Map) return [...given].map(([name, item]) => ({ name, item, path: ["mesh", key, name] }));
  return entriesOf(given, ["mesh", key]);
}

/** A formula in the coordinates, the definitions, and with `onCells` the cell arrays. */
export function fixedFormula(
  mesh: Pick<Mesh, "axes" | "cellData">,
  { random = {}, define }: Surroundings,
  { item, path }: { item: Value; path: KeyPath },
  onCells: boolean,
): Expr {
  const scope = new Scope(mesh, Object.keys(random), define);
  const { expr } = onCells ? scope.formula(item, path) : scope.boundaryFormula(item, path);
  const name = [...namesIn(expr)].find((used) => Object.hasOwn(random, used));
  if (name) throw new InputError(`the mesh cannot depend on the random quantity ${name}`, path);
  return expr;
}

function uncovered(mesh: Mesh, regions: Map<string, Int32Array>): Int32Array {
  const covered = new Uint8Array(cellCount(mesh));
  for (const cells of regions.values()) for (let i = 0; i < cells.length; i++) covered[cells[i]] = 1;
  return indicesWhere(covered.length, (cell) => !covered[cell]);
}

export function withSelections(mesh: Mesh, spec: MeshSpec, surroundings: Surroundings): Mesh {
  const select = (item: string, path: KeyPath, what: string, pick: (condition: Expr) => Int32Array): Int32Array => {
    const expr = fixedFormula(mesh, surroundings, { item, path }, what === "cell");
    if (!isCondition(expr))
      throw new InputError(`expected a condition, such as x == 0 or y < 5, but found ${quoted(item)}`, path);
    const found = atKey(path, () => pick(expr));
    if (found.length > 0) return found;
    const { lower, upper } = boundsOf(mesh.points, mesh.dimension);
    const hint = what === "outer facet" ? ". Write == for a side, and {inside: ...} for a line in the domain" : "";
    throw new InputError(
      `${quoted(item)} holds on no ${what}; the mesh spans ${shownPoint(lower)} to ${shownPoint(upper)}${hint}`,
      path,
    );
  };
  const regions = new Map(mesh.regions);
  const ofRegions = groupEntries<unknown>(spec.regions, "regions");
  for (const { name, item, path } of ofRegions) {
    if (item === "rest") regions.delete(name);
    else if (typeof item === "string")
      regions.set(
        name,
        select(item, path, "cell", (expr) => cellsWhere(mesh, expr)),
      );
    else if (typeof item === "number")
      regions.set(
        name,
        atKey(path, () => regionCells(mesh, String(item))),
      );
  }
  for (const { name, path } of ofRegions.filter(({ item }) => item === "rest")) {
    const rest = uncovered(mesh, regions);
    if (rest.length === 0) throw new InputError("there is no rest: every cell is in another region", path);
    regions.set(name, rest);
  }
  const boundaries = new Map(mesh.boundaries);
  for (const { name, item, path } of groupEntries<unknown>(spec.boundaries, "boundaries")) {
    const inside = typeof item === "object" && item !== null && "inside" in item;
    const text = inside ? item.inside : item;
    if (typeof text === "string")
      boundaries.set(
        name,
        select(text, path, `${inside ? "inner" : "outer"} facet`, (expr) => facetsWhere(mesh, expr, inside)),
      );
    else if (typeof item === "number")
      boundaries.set(
        name,
        facetCorners(
          mesh,
          atKey(path, () => boundaryFacets(mesh, String(item))),
        ),
      );
  }
  return { ...mesh, regions, boundaries };
}
