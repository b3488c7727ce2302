// Every decomposition solver beside the direct one, on one thread.
// MAX_UNKNOWNS (default 70,000) and MIN_UNKNOWNS bound the sizes; SOLVERS is a pattern that chooses rows by name.

import { discretise } from "../../dist/discrete/system.js";
import { MemoryLimitError } from "../../dist/errors.js";
import { chooseVariant } from "../../dist/kernels/backend.js";
import { withWorkspace } from "../../dist/kernels/workspace.js";
import { drawGerms } from "../../dist/probability/streams.js";
import { direct } from "../../dist/solvers/direct.js";
import { modelOf, opened } from "../../test/decomposition/batches.js";
import { gaussian, square } from "../../test/decomposition/support.js";
import { printTable } from "../support.mjs";

const { MAX_UNKNOWNS = 70_000, MIN_UNKNOWNS = 0, SOLVERS = "", BACKEND = "auto" } = process.env;
const field = gaussian(0.25, 0.2, { modes: 40 });

const MESHES = [
  ...[64, 256, 576, 1024].map((cells) => ({ cells, dimension: 2, problem: square(cells, field) })),
  {
    cells: 40,
    dimension: 3,
    problem: {
      ...square(0, field),
      mesh: { shape: "box", cells: [40, 40, 40] },
      outputs: { total: { integral: "u" } },
    },
  },
];

/** Subdomains have a fixed size, but for `reduced` a fixed number. */
function solversFor({ cells, dimension }) {
  const blocks = (side) => new Array(dimension).fill(side);
  const subdomains = blocks(cells / (dimension === 2 ? 16 : 5));
  const [schur, bddc] = ["schur", "bddc"].map((name) => ({ name, subdomains }));
  const always = { multigrid: "multigrid", "schur, median": schur, "bddc, exact": bddc };
  if (dimension === 3)
    return { ...always, reduced: { name: "reduced", subdomains: blocks(5), snapshots: 48, degree: 4 } };
  return {
    ...always,
    "schur, direct chaos": { ...schur, preconditioner: "direct-chaos" },
    "schur, factorised chaos": { ...schur, preconditioner: "factorised-chaos" },
    "schur, surrogate": { ...schur, surrogate: true },
    "bddc, mean": { ...bddc, setup: "mean" },
    "bddc, galerkin": { ...bddc, setup: "galerkin" },
    "bddc, collocation": { ...bddc, setup: "collocation" },
    "bddc, inexact": { ...bddc, inexact: true },
    reduced: { name: "reduced", subdomains: blocks(16), snapshots: 48, degree: 8 },
  };
}

/** The best of the batches that fit in a second, and of two at least, in milliseconds a sample. */
async function bestOf(action) {
  let best = Infinity;
  for (let index = 0, end = performance.now() + 1000; index < 2 || performance.now() < end; index++) {
    const start = performance.now();
    await action(index);
    best = Math.min(best, (performance.now() - start) / 8);
  }
  return best;
}

async function measure(ws, model, solver) {
  const { plan, batch, solve, offline } = await opened(ws, model, solver);
  let iterations;
  const online = await bestOf(async (index) => {
    const counters = await solve(index);
    if (index === 0 && counters.iterated) iterations = counters.iterations / counters.iterated;
  });
  const core = batch.reduced && (await bestOf(() => batch.reduced.solve()));
  return { offline, online, core, iterations, error: plan.bias?.field };
}

/** The direct solver with its weights kept, as all of these have theirs; on a large mesh it would stream them. */
async function measureDirect(ws, model) {
  const start = performance.now();
  const system = await discretise(ws, model);
  const batch = direct.open(ws, system, (await direct.plan(ws, { system })).plan);
  const offline = (performance.now() - start) / 1000;
  const online = await bestOf((index) => {
    drawGerms(ws, batch.germs, system.groups, model.seed, 8 * index);
    return batch.solve(8, {});
  });
  return { offline, online };
}

/** Nothing if the heap is too small. */
const onHeap = (action) =>
  withWorkspace(chooseVariant(BACKEND), undefined, action).catch((error) => {
    if (!(error instanceof MemoryLimitError)) throw error;
  });

function rowOf(solver, found, base) {
  if (!found) return { solver, "offline s": "over 4 GiB" };
  const saved = base.online - found.online;
  return {
    solver,
    "offline s": found.offline,
    "ms a sample": found.online,
    "reduced system alone": found.core,
    "speed-up": base.online / found.online,
    "break-even": saved > 0 ? Math.max(1, Math.ceil((1000 * (found.offline - base.offline)) / saved)) : "",
    iterations: found.iterations,
    error: found.error?.toExponential(1),
  };
}

export default async function decomposition() {
  for (const mesh of MESHES) {
    const unknowns = (mesh.cells - 1) ** mesh.dimension;
    if (unknowns > MAX_UNKNOWNS || unknowns < MIN_UNKNOWNS) continue;
    const model = await onHeap(async (ws) => structuredClone(await modelOf(ws, mesh.problem)));
    const rows = [];
    const add = (name, found) => {
      rows.push(rowOf(name, found, base));
      if (unknowns > 1e5) console.error(JSON.stringify(rows.at(-1)));
    };
    const base = await onHeap((ws) => measureDirect(ws, model));
    add("direct", base);
    for (const [name, solver] of Object.entries(solversFor(mesh))) {
      if (name.match(SOLVERS)) add(name, await onHeap((ws) => measure(ws, model, solver)));
    }
    console.log(`${unknowns} unknowns in ${mesh.dimension}D\n`);
    printTable(rows);
  }
}
