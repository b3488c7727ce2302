// A model on one mesh, prepared once for any number of samples. Plain data, so that it can go to other threads.

import { call, type Expr, mentions } from "../expression/tree.js";
import { addForm } from "../fem/forms.js";
import type { Space } from "../fem/space.js";
import { gridOf } from "../fields/grid.js";
import type { Workspace } from "../kernels/workspace.js";
import type { Nodes } from "../linalg/nodes.js";
import type { Pattern } from "../linalg/sparse.js";
import { type Location, locate } from "../mesh/locate.js";
import { concatenated, range } from "../mesh/mesh.js";
import { startsGiven } from "../model/coupling.js";
import { type Formula, isKnown, isState, readsOwn } from "../model/model.js";
import { isComputed } from "../model/quantities.js";
import { conditionsOf, type FemModel, type Output, termsOf } from "../model/terms.js";
import type { Unknowns } from "../solvers/solver.js";
import type { Assembly, BoundaryValues } from "./assemble.js";
import type { LumpedTerm } from "./capacity.js";
import type { DiscreteTerm } from "./cell-terms.js";
import { type Coefficient, inTurn, Tabulator } from "./coefficient.js";
import { type Datum, knownValues, OFFSET } from "./datum.js";
import { type FluxOutputs, planFluxOutputs } from "./flux/outputs.js";
import { EXCESS, functionalOf, type Integral, integralOn } from "./functionals.js";
import type { Inputs } from "./lanes.js";
import { defaultDegrees, type Layout, layOut } from "./layout.js";
import { type LowerOrderTerm, mapData } from "./lower-order.js";
import type { BatchIntegral, BatchOutput } from "./measure.js";
import { type MovePlan, planMove } from "./move.js";
import { nominalMatrix } from "./nominal.js";
import { isNonlinear, type Nonlinear } from "./nonlinear.js";
import type { Streams } from "./stream.js";
import { planStresses, type StressPlan, slowdownOf, stressEntries } from "./stresses.js";
import { type FixedValue, type WeakForm, weakForm } from "./weak-form.js";

export interface System extends Inputs, BoundaryValues {
  vertexNodes: Int32Array;
  /** Of a displacement. */
  nodes?: Nodes;
  /** Of a scalar element whose order is above 1, as in `Unknowns`. */
  parents?: Int32Array;
  stresses?: StressPlan;
  pattern: Pattern;
  matrix: Assembly;
  load: Assembly;
  /** What transport and reaction add to those. */
  lowerOrder: LowerOrderTerm[];
  /** Whether there is a velocity, and so the matrix is not symmetric; and whether there is a reaction. */
  moving: boolean;
  reacting: boolean;
  nonlinear?: Nonlinear;
  /** The capacity, where `lowerOrder` does not have it. */
  lumped: LumpedTerm[];
  initial?: Assembly;
  /** Set if it is solved at every step in time; `apart` if the lanes may take different steps. */
  stepped?: { apart: boolean };
  /** Of a large model: further terms, which are not kept. */
  streams?: Streams;
  move?: MovePlan;
  flux?: FluxOutputs;
  checks: Coefficient[];
  outputs: BatchOutput[];
  /** ∮ h w², the part of wᵀAw that is not energy in the domain. */
  transferEnergy: BatchIntegral[];
  /** ∮ h, where nothing is fixed: a sample in which it vanishes has no unique solution. */
  anchors: BatchIntegral[];
}

export function groupsOf({ inputs }: FemModel): Inputs["groups"] {
  return inputs.map(({ name, variable, count, stream, field, joint, transform }) => ({
    name,
    variable,
    count,
    stream,
    joint,
    transform: field ? undefined : transform,
    scalar: !field,
    grid: field && gridOf(field),
  }));
}

function parentsOf({ element, components, cellNodes, free }: Space): Int32Array | undefined {
  const { order, nodes } = element;
  if (order === 1 || components > 1) return undefined;
  const parents = new Int32Array(order * free);
  for (let first = 0; first < cellNodes.length; first += nodes.length) {
    for (let k = 0; k < nodes.length; k++) {
      const node = cellNodes[first + k];
      if (node < free) for (let j = 0; j < order; j++) parents[order * node + j] = cellNodes[first + nodes[k][j]];
    }
  }
  return parents;
}

/** Whether the matrix differs from one solve to the next. */
export function matrixVaries(system: System): boolean {
  const { matrix, streams, lowerOrder, reacting, groups, nonlinear, stepped } = system;
  const carried = [...lowerOrder, ...(streams?.lowerOrder ?? []).map(({ data }) => data)];
  const random = ({ expr }: Formula): boolean =>
    mentions(expr, (name) => isState(name) || isComputed(name) || groups.some((group) => group.name === name));
  const drifts = carried.some(({ transport }) => transport.slice(1).some(random));
  if (nonlinear || stepped?.apart || capacitiesOf(system).some(random)) return true;
  return reacting || drifts || matrix.terms.length > 0 || Boolean(streams?.materials.length);
}

/** The rows of a batch's solution, and those of them that go into a result. */
export const solutionRows = ({ size, stresses }: System): number => size + stressEntries(stresses);
export const reportedRows = (system: System): Int32Array =>
  concatenated([system.vertexNodes, range(solutionRows(system)).subarray(system.size)]);

export const capacitiesOf = ({ lumped, lowerOrder }: System): Coefficient[] =>
  [...lumped, ...lowerOrder].flatMap(({ capacity = [] }) => capacity.slice(0, 1));

export const isSymmetric = ({ moving, nonlinear }: System): boolean => !moving && !nonlinear?.stiffness.length;

/** What a linear solver is told. A reaction that falls with u can make the Jacobian indefinite. */
export function unknownsOf(system: System): Unknowns {
  const { dimension, size, free, nodes, pattern, reacting, nonlinear, stepped, groups } = system;
  const traits = {
    symmetric: isSymmetric(system),
    definite: !reacting && !nonlinear,
    varies: matrixVaries(system),
    sampled: groups.length > 0,
  };
  return {
    dimension,
    size,
    free,
    nodes,
    parents: system.parents,
    nominal: (ws) => nominalMatrix(ws, system),
    slowdown: slowdownOf(system.stresses),
    pattern,
    ...traits,
    ...(stepped && { stepped: true }),
  };
}

export async function discretise(ws: Workspace, model: FemModel, layout: Layout = layOut(model)): Promise<System> {
  return systemOf(ws, model, layout, weakForm(ws, model, layout));
}

/** The system shares its forms with `weak`. If it is `lean`, a matrix that has no known part gets an empty one. */
export async function systemOf(
  ws: Workspace,
  model: FemModel,
  layout: Layout,
  weak: WeakForm,
  lean = false,
): Promise<System> {
  const { size, free, components, vertexNodes } = layout.space;
  const degrees = defaultDegrees(layout);
  await ws.pause();
  const tabulator = new Tabulator(ws, model);
  const isFixed = ({ expr }: Datum): boolean => isKnown(model, expr) && !mentions(expr, (name) => name === OFFSET);
  const tabulate = (datum: Datum): Promise<Coefficient> => {
    if (isFixed(datum)) knownValues(ws, model, datum);
    return tabulator.tabulate(datum);
  };
  const tabulated = (terms: DiscreteTerm[]): Promise<Assembly["terms"]> =>
    inTurn(terms, async ({ datum, form }) => ({ coefficient: await tabulate(datum), form }));
  const atNodes = (values: FixedValue[]): Promise<BoundaryValues["fixed"]> =>
    inTurn(values, async ({ datum, nodes }) => ({ coefficient: await tabulate(datum), nodes }));
  const assemblyOf = async (length: number, terms: DiscreteTerm[]): Promise<Assembly> => {
    const known = ws.reals(length);
    for (const { datum, form } of terms) if (isFixed(datum)) addForm(known, form, knownValues(ws, model, datum));
    return { known, terms: await tabulated(terms.filter(({ datum }) => !isFixed(datum) && !readsOwn(datum))) };
  };
  const nonlinearOf = async (): Promise<Nonlinear> => {
    const stiffness = await tabulated(weak.stiffness.filter(({ datum }) => readsOwn(datum)));
    const loads = await tabulated(weak.loads.filter(({ datum }) => readsOwn(datum)));
    return {
      stiffness,
      loads,
      slopes: await inTurn(weak.slopes, async (slope) => ({
        ...slope,
        coefficient: await tabulator.tabulate(slope.coefficient),
      })),
      seepage: await atNodes(weak.seepage),
      checks: [
        ...[...stiffness, ...loads].map(({ coefficient }) => coefficient),
        ...(await inTurn(weak.checks.filter(readsOwn), tabulate)),
      ],
    };
  };
  const batched = (integrals: Integral[]): Promise<BatchIntegral[]> =>
    inTurn(integrals, async (integral) => ({ ...integral, integrand: await tabulator.tabulate(integral.integrand) }));
  const overTransfer = (factor: Expr): Promise<BatchIntegral[]> =>
    batched(
      conditionsOf(model).flatMap((condition, entry) => {
        const patch = layout.conditions[entry];
        if (condition.kind !== "transfer" || patch.count === 0) return [];
        return [
          integralOn(
            ws,
            model,
            patch,
            { path: condition.path, expr: call("*", condition.transfer.expr, factor) },
            degrees.data,
          ),
        ];
      }),
    );
  const points = model.outputs.filter((output) => output.kind === "point");
  const located = points.length > 0 ? locate(model.mesh, Float64Array.from(points.flatMap(({ point }) => point))) : [];
  const locations = new Map<Output, Location | undefined>(points.map((output, at) => [output, located[at]]));
  const matrixTerms = [...weak.stiffness, ...weak.transfer];
  const isBare = lean && !matrixTerms.some(({ datum }) => isFixed(datum));

  return {
    dimension: model.mesh.dimension,
    size,
    free,
    components,
    vertexNodes,
    nodes: layout.space.nodes,
    parents: parentsOf(layout.space),
    groups: groupsOf(model),
    pattern: weak.pattern,
    matrix: await assemblyOf(isBare ? 0 : weak.pattern.columns.length, matrixTerms),
    load: await assemblyOf(size, [...weak.loads, ...weak.expansions]),
    lowerOrder: await inTurn(weak.lowerOrder, (term) => mapData(term, (datum) => tabulator.tabulate(datum))),
    moving: termsOf(model, "advection").length > 0,
    reacting: termsOf(model, "reaction").length > 0,
    ...(isNonlinear(model) && { nonlinear: await nonlinearOf() }),
    lumped: await inTurn(weak.lumped, async ({ capacity, form }) => ({
      capacity: await inTurn(capacity, (datum) => tabulator.tabulate(datum)),
      form,
    })),
    ...(weak.initial.length > 0 && { initial: await assemblyOf(size, weak.initial) }),
    fixed: await atNodes(weak.fixed),
    ambient: free < size ? [] : await inTurn(weak.ambient, tabulate),
    flux: await planFluxOutputs({ ws, model, layout, tabulator }),
    move: await planMove(model, layout.space, tabulator),
    checks: await inTurn(
      weak.checks.filter((check) => !readsOwn(check)),
      tabulate,
    ),
    stresses: await planStresses(ws, model, layout, [...weak.stiffness, ...weak.expansions], tabulate),
    outputs: await inTurn(model.outputs, async (output) => {
      const functional = functionalOf(ws, model, layout, output, degrees.data, locations.get(output));
      return { ...functional, path: output.path, integrals: await batched(functional.integrals) };
    }),
    transferEnergy: await overTransfer(call("^", EXCESS, 2)),
    anchors:
      free < size || termsOf(model, "reaction").length > 0 || isNonlinear(model) || startsGiven(model)
        ? []
        : await overTransfer(1),
  };
}
