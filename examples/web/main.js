// Start with: npx vite examples/web
import { readMesh, solve } from "loeve";
import { parse } from "yaml";
import { drawChart } from "./chart.js";

const byId = (id) => document.getElementById(id);
/** By file name, which is how a problem refers to them. */
const meshes = new Map();
let running;

byId("problem").value = `mesh: { shape: rectangle, x: [0, 2], cells: [48, 24] }
random:
  g: { type: field, kernel: matern, nu: 2.5, length: 0.5, std: 0.7 }
  level: { type: uniform, min: 0.8, max: 1.2 }
equation:
  conductivity: exp(g)
boundary:
  left: { value: level }
  right: { value: 0 }
outputs:
  head: { point: [1, 0.5] }
  discharge: { outflow: right }
method: { name: monte-carlo, tolerance: 0.003 }
`;

function element(name, ...children) {
  const node = document.createElement(name);
  node.append(...children);
  return node;
}

function say(text, failed = false) {
  byId("status").textContent = text;
  byId("status").classList.toggle("failed", failed);
}

async function takeMesh(file) {
  if (!file) return;
  try {
    const mesh = await readMesh(new Uint8Array(await file.arrayBuffer()));
    const names = (groups) => [...groups.keys()].join(", ") || "none";
    const line = `mesh: { file: ${JSON.stringify(file.name)} }\n`;
    meshes.set(file.name, mesh);
    byId("problem").value = line + byId("problem").value.replace(/^mesh:.*\n?( .*\n?)*/m, "");
    byId("mesh").textContent =
      `${file.name} has the regions ${names(mesh.regions)}; boundaries ${names(mesh.boundaries)}`;
  } catch (error) {
    say(`${file.name}: ${error.message}`, true);
  }
}

function readProblem() {
  const problem = parse(byId("problem").value);
  const { file, ...options } = problem?.mesh ?? {};
  return meshes.has(file) ? { ...problem, mesh: { ...meshes.get(file), ...options } } : problem;
}

function showResult({ outputs = {}, warnings = [] }) {
  const rows = Object.entries(outputs).map(([name, { mean, std, error }]) =>
    [name, mean.toPrecision(6), std.toPrecision(4), error?.toPrecision(2) ?? ""].map((text) => element("td", text)),
  );
  byId("outputs").replaceChildren(...rows.map((cells) => element("tr", ...cells)));
  byId("warnings").replaceChildren(...warnings.map((text) => element("li", text)));
}

async function run() {
  const start = performance.now();
  const steps = [];
  let drawn = -Infinity;
  const onProgress = ({ fraction, status, estimate }) => {
    const seconds = (performance.now() - start) / 1000;
    if (estimate > 0) steps.push({ seconds, estimate });
    if (seconds - drawn < 0.1) return;
    drawn = seconds;
    byId("progress").value = fraction;
    say(status);
    drawChart(byId("chart"), steps);
  };
  running = new AbortController();
  [byId("solve").disabled, byId("cancel").disabled] = [true, false];
  showResult({});
  onProgress({ fraction: 0, status: "Setting up" });
  try {
    const { summary } = await solve(readProblem(), { signal: running.signal, onProgress });
    byId("progress").value = 1;
    say(`Done: ${summary.method}, ${summary.cost.solves} solves in ${summary.cost.seconds.toFixed(1)} s`);
    drawChart(byId("chart"), steps);
    showResult(summary);
  } catch (error) {
    if (running.signal.aborted) say("Cancelled");
    else say(error.message, true);
  }
  [byId("solve").disabled, byId("cancel").disabled] = [false, true];
}

byId("solve").onclick = run;
byId("cancel").onclick = () => running.abort();
byId("file").onchange = ({ target }) => takeMesh(target.files[0]);
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  takeMesh(event.dataTransfer.files[0]);
};
