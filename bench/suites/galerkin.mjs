// Adaptive runs in a new process, with their time by phase.
import { fourierSquare, uniform } from "../../test/support/problems.js";
import { gradedMesh } from "../graded-mesh.mjs";
import { BACKENDS, coldRun, printTable } from "../support.mjs";

const lShape = {
  ...fourierSquare,
  mesh: { shape: "l-shape", cells: 4 },
  random: {
    s: { ...fourierSquare.random.s, variables: { type: "truncated-normal", mean: 0, std: 1, min: -1, max: 1 } },
  },
  equation: { conductivity: "1 + s", source: "(1 - x)^(-0.4)" },
};

const galerkin = (absoluteTolerance) => ({ name: "galerkin", absoluteTolerance });

async function printRuns(cases, settings) {
  const rows = [];
  for (const [name, problem, method] of cases) {
    for (const { backend, threads = 1, repeats = 1 } of settings) {
      const { summary, seconds, megabytes } = await coldRun({ ...problem, method }, { backend, threads, repeats });
      const { unknowns, phases } = summary.cost;
      rows.push({ problem: name, backend, threads, unknowns, seconds, MB: Math.round(megabytes), ...phases });
    }
  }
  printTable(rows);
}

export default () =>
  printRuns(
    [
      ["square, 1.1e-3", fourierSquare, galerkin(1.1e-3)],
      ["square under auto, 1e-4", fourierSquare, { name: "auto", absoluteTolerance: 1e-4 }],
    ],
    BACKENDS.map((backend) => ({ backend, repeats: 3 })),
  );

/** Millions of unknowns. */
export const large = async () =>
  printRuns(
    [
      ["graded, unstructured, 1.5e-3", { ...fourierSquare, mesh: await gradedMesh() }, galerkin(1.5e-3)],
      ["L-shape, 3e-3", lShape, galerkin(3e-3)],
    ],
    BACKENDS.map((backend) => ({ backend })),
  );

export const threads = () =>
  printRuns(
    [["square, 5e-4", fourierSquare, galerkin(5e-4)]],
    [1, 2].map((count) => ({ backend: BACKENDS[0], threads: count })),
  );

const slowDecay = {
  ...fourierSquare,
  mesh: { shape: "rectangle", cells: 32 },
  random: { s: { ...fourierSquare.random.s, terms: 64, decay: 1.1, amplitude: 0.2 } },
};

const byLayer = (entry) => Object.fromEntries(Array.from({ length: 8 }, (_, k) => entry(k)));
const layers = {
  ...fourierSquare,
  mesh: { shape: "rectangle", cells: 48, regions: byLayer((k) => [`z${k}`, `x > ${k / 8} && x < ${(k + 1) / 8}`]) },
  random: byLayer((k) => [`k${k}`, uniform(0.3, 1.7)]),
  equation: { conductivity: byLayer((k) => [`z${k}`, `k${k}`]), source: 1 },
};

/** The sparse and the tensor-train format side by side. */
export async function formats() {
  const rows = [];
  for (const [name, problem, options] of [
    ["square, P3, refined, 2e-4", { ...fourierSquare, element: "P3" }, { absoluteTolerance: 2e-4 }],
    ["64 terms, decay 1.1, 5e-4", slowDecay, { tolerance: 5e-4, refineMesh: false }],
    ["8 layers, 3e-4", layers, { tolerance: 3e-4, refineMesh: false }],
  ]) {
    for (const format of ["sparse", "tensor-train"]) {
      const method = { name: "galerkin", format, ...options };
      const { summary, seconds, megabytes } = await coldRun({ ...problem, method }, { repeats: 1 });
      const { indices: terms, rank } = summary.diagnostics;
      const { unknowns } = summary.cost;
      rows.push({ problem: name, format, terms, rank, unknowns, seconds, MB: Math.round(megabytes) });
    }
  }
  printTable(rows);
}
