// The report's script. In a 3D report, another before it has defined `loeveWebgl`.
import { drawFigures } from "./draw.js";
import type { openRenderer } from "./webgl.js";

const { loeveWebgl } = globalThis as { loeveWebgl?: { openRenderer: typeof openRenderer } };
const renderer = Promise.resolve(loeveWebgl?.openRenderer());

drawFigures(document.body, JSON.parse(document.getElementById("data")?.textContent ?? ""), {
  signal: new AbortController().signal,
  choices: new Map(),
  renderer: () => renderer,
});
