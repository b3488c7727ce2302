// What was modelled: the domain with its materials, conditions and points, and the uncertain inputs.
import type { Result } from "../../result/result.js";
import type { Truncation } from "../../result/summary.js";
import type { MeshMap } from "../figures.js";
import { type Content, firstOf, html, note, tableOf } from "../html.js";
import { gridText, leaveOneOutText, percent, withUnit } from "../numbers.js";
import {
  boreholeMarkers,
  MAX_MARKERS,
  observationMarkers,
  outputMarkers,
  profileTracks,
  wellMarkers,
} from "../places.js";
import { described, type Entry, entriesIn, entriesOf, isMap, problemOf, textOf } from "../problem.js";
import type { Section } from "../sheet.js";
import { conditionOf, isFlow, titled } from "../words.js";

const MAX_ROWS = 40;

/** The main equation or a coupled one, as the problem has it. */
interface Posed {
  /** Of a coupled one. */
  name?: string;
  equation: Entry;
  boundary: Map<string, Entry>;
}

const EQUATIONS: Record<string, string> = {
  elasticity: "linear elasticity",
  "navier-stokes": "incompressible flow",
  "low-mach": "convection at a low Mach number",
};
const PROPERTIES = new Map([
  ["young", "Young's modulus"],
  ["poisson", "Poisson's ratio"],
  ["bodyForce", "body force"],
  ["thermalStrain", "thermal strain"],
  ["initial", "initial value"],
  ["rayleigh", "Rayleigh number"],
  ["prandtl", "Prandtl number"],
]);

function equationsOf(result: Result): Posed[] {
  const posed = ({ equation = {}, boundary }: Entry, name?: string): Posed => ({
    name,
    equation: equation as Entry,
    boundary: entriesOf(boundary),
  });
  return [
    posed(result.problem as Entry),
    ...Array.from(entriesIn(result, "coupled"), ([name, entry]) => posed(entry, name)),
  ];
}

function overview(result: Result, [main, ...coupled]: Posed[]): string {
  const { mesh, summary } = result;
  const kindOf = ({ equation: { type, velocity, plane = "strain" } }: Posed): string =>
    type === "elasticity" && mesh.dimension === 2 && !mesh.axisymmetric
      ? `linear elasticity in plane ${plane}`
      : (EQUATIONS[String(type)] ?? (velocity ? "transport" : "a diffusion equation"));
  const end = problemOf(result).time?.end;
  const span = typeof end === "number" ? `from t = 0 to ${withUnit(end, summary.units?.time)}` : "in a steady state";
  const space = `${["one dimension", "two dimensions", "three dimensions"][mesh.dimension - 1]}${mesh.axisymmetric ? " about an axis" : ""}`;
  const others = coupled.map((posed) => `, coupled to ${kindOf(posed)} for ${posed.name}`).join("");
  return `The model is ${kindOf(main)}${others}. It is solved in ${space}, ${span}.`;
}

function tableWith(title: string, headings: string[], rows: Content[][]): Content {
  const [shown, rest] = firstOf(rows, MAX_ROWS, "rows");
  return rows.length > 0 && html`<div><h3>${title}</h3>${tableOf([headings, ...shown], headings.length)}${rest}</div>`;
}

function materials(
  result: Result,
  { name, equation: { type: _type, plane: _plane, pointSources: _wells, ...properties } }: Posed,
): Content {
  const rows = Object.entries(properties).flatMap(([key, value]) => {
    const byRegion = !isFlow(result) && [value].flat().every(isMap) ? [...entriesOf<unknown>(value)] : [["all", value]];
    const usual = byRegion.length > 1 ? "by default" : "everywhere";
    return value === undefined
      ? []
      : byRegion.map(([region, own]) => [
          PROPERTIES.get(key) ?? key,
          region === "all" ? usual : String(region),
          textOf(own),
        ]);
  });
  return tableWith(name ? `Properties for ${name}` : "Properties", ["property", "where", "value"], rows);
}

function conditions(result: Result, { name, equation, boundary }: Posed): Content {
  const rows = Array.from(boundary, ([group, entry]) => [group, conditionOf(entry)]);
  const others =
    equation.type === "elasticity"
      ? "free"
      : isFlow(result)
        ? "wall"
        : equation.velocity
          ? "crossed only with the velocity"
          : "closed";
  if (!boundary.has("all")) rows.push(["any other", others]);
  return tableWith(name ? `Boundary conditions for ${name}` : "Boundary conditions", ["boundary", "condition"], rows);
}

function wells({ site }: Result, equations: Posed[]): Content {
  const specs = new Map(equations.toReversed().flatMap(({ equation }) => [...entriesOf(equation.pointSources)]));
  const rows = (site?.wells ?? []).map(({ name, point, rate }) => [
    name,
    textOf(point),
    textOf(rate ?? specs.get(name)?.rate ?? "a formula"),
  ]);
  return tableWith("Wells", ["well", "position", "rate, positive inwards"], rows);
}

const modesText = ({ modes, captured }: Truncation): string =>
  `${modes} modes${captured ? ` hold ${percent(captured)} of the variance` : ""}`;

function inputs(result: Result): Content {
  const truncations = new Map(Object.entries(result.summary.random));
  const rows = Array.from(
    entriesIn(result, "random"),
    ([name, { type, label, unit, given, captured: _, modes: __, ...keys }]) => {
      const truncation = truncations.get(name);
      const kept = truncation && `; ${truncation.grid ? gridText(truncation) : modesText(truncation)}`;
      const measured = truncation?.leaveOneOut
        ? `; ${leaveOneOutText(truncation.leaveOneOut)}`
        : given !== undefined && "; given measurements";
      return [
        titled({ label: label === undefined ? name : `${name}: ${label}`, unit: unit as string | undefined }),
        String(type),
        [described(keys), kept, measured],
      ];
    },
  );
  const correlations = (problemOf(result).correlations ?? []).map(({ between, ...rest }) => [
    textOf(between),
    "correlation",
    described(rest),
  ]);
  return tableWith("Uncertain inputs", ["input", "distribution", "parameters"], [...rows, ...correlations]);
}

export const model: Section = (result, sheet) => {
  const equations = equationsOf(result);
  const read = [...entriesIn(result, "outputs").values()].flatMap(({ outflow, through }) => outflow ?? through ?? []);
  const names = new Set([...equations.flatMap(({ boundary }) => [...boundary.keys()]), ...read.map(String)]);
  const boundaries = sheet.boundaries([...names]).map((group) => {
    const condition = equations[0].boundary.get(group.name);
    return condition ? { ...group, name: `${group.name}: ${conditionOf(condition)}` } : group;
  });
  const hasRegions = sheet.regions.length > 0;
  const maps: MeshMap[] =
    result.mesh.dimension === 3 && sheet.regions.length > 1
      ? [
          { title: "Materials", regions: true, cells: false, boundaries: [] },
          { title: "Boundary conditions", regions: false, cells: false, boundaries },
        ]
      : [
          {
            title: hasRegions ? "Materials and boundary conditions" : "Boundary conditions",
            regions: true,
            cells: false,
            boundaries,
          },
        ];
  const kinds = [outputMarkers, wellMarkers, observationMarkers, boreholeMarkers].map((markers) => markers(result));
  const definitions = Array.from(entriesOf<unknown>(problemOf(result).define), ([name, value]) => [
    name,
    textOf(value),
  ]);
  const data = Array.from(entriesIn(result, "data"), ([name, entry]) => [name, described(entry)]);
  return {
    title: "Model",
    body: [
      html`<p>${overview(result, equations)}</p>`,
      sheet.maps(sheet.view(), maps, { markers: kinds.flat(), tracks: profileTracks(result) }),
      kinds.some(({ length }) => length === MAX_MARKERS) &&
        note(`At most ${MAX_MARKERS} points of each kind are marked.`),
      html`<div class="tables">${[
        equations.map((posed) => [materials(result, posed), conditions(result, posed)]),
        wells(result, equations),
        tableWith("Definitions", ["name", "stands for"], [...definitions, ...data]),
      ]}</div>`,
      inputs(result),
    ],
  };
};
