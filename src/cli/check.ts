import { check as describe } from "../check.js";
import type { InputDescription, MeshDescription } from "../description.js";
import { shown, shownPoint } from "../errors.js";
import { leaveOneOutText } from "../report/numbers.js";
import { type ProblemFlags, withProblem } from "./problem.js";
import { truncationText } from "./summary-table.js";
import { figure, print, table } from "./terminal.js";

const MEASURES = ["count", "length", "area", "volume"];

function groupLines({ regions, boundaries, dimension }: MeshDescription): string[] {
  const rows = (kind: string, groups: typeof regions, items: string, measured: string): string[][] =>
    groups.map(({ name, count, measure }) => [
      `  ${kind}`,
      name,
      `${count} ${items}`,
      `${measured} ${figure(measure, 9)}`,
    ]);
  return table([
    ...rows("region", regions, "cells", MEASURES[dimension]),
    ...rows("boundary", boundaries, "facets", MEASURES[dimension - 1]),
  ]);
}

function arrayLines({ arrays, points }: MeshDescription): string[] {
  const rows = [
    ...arrays.map(({ name, on, count, min, max }) => [
      "  array",
      name,
      `${count} ${on}`,
      `from ${shown(min, 6)} to ${shown(max, 6)}`,
    ]),
    ...points.map(({ name, count, first }) => ["  points", name, `${count}`, `first at ${shownPoint(first)}`]),
  ];
  return rows.length > 0 ? table(rows) : [];
}

function inputLine([name, input]: [string, InputDescription]): string {
  if (input.kind === "field") return `  ${truncationText(name, input.modes ?? "unbounded", input.captured)}`;
  return `  ${name}: mean ${figure(input.mean, 4, input.std)}, std ${figure(input.std)}`;
}

export async function check(file: string, flags: ProblemFlags): Promise<void> {
  const description = await withProblem(file, flags, (problem, directory) =>
    describe(problem, { backend: flags.backend, directory }),
  );
  const { mesh, random, element, equation, method, methods, unknowns, bytes, observations, warnings } = description;
  const inputs = Object.entries(random);
  print([
    `${file} is valid`,
    `mesh: ${mesh.dimension}D, ${mesh.vertices} vertices, ${mesh.cells} cells, ${unknowns} ${element} unknowns`,
    ...groupLines(mesh),
    ...arrayLines(mesh),
    inputs.length > 0 ? "random:" : "random: nothing",
    ...inputs.map(inputLine),
    ...inputs.flatMap(([name, input]) =>
      input.kind === "field" && input.leaveOneOut ? [`  ${name}: ${leaveOneOutText(input.leaveOneOut)}`] : [],
    ),
    `equation: ${equation}`,
    ...(observations ? [`observations: ${observations}, for loeve invert`] : []),
    `methods (${method} will run):`,
    ...Object.entries(methods).map(([name, { usable, reason }]) => `  ${name}: ${usable ? "usable" : `no, ${reason}`}`),
    `memory: about ${Math.ceil(bytes / 2 ** 20)} MB for each thread, if the method samples`,
    ...warnings.map((warning) => `warning: ${warning}`),
  ]);
}
