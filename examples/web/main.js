// A small studio. Start it with: npx vite examples/web
import { showResult } from "loeve/viewer";
import { connectSolver, workerPort } from "./client.js";
import { openEditor } from "./editor.js";

const FIRST_PROBLEM = `title: Flow through an uncertain aquifer
mesh: { shape: rectangle, x: [0, 2], cells: [48, 24] }
random:
  g:
    type: field
    kernel: matern
    nu: 2.5
    length: 0.5
    std: 0.7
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
const CHECK_AFTER_MILLISECONDS = 400;
const DRAFT = "loeve-studio-problem";

const byId = (id) => document.getElementById(id);
/** Electron's preload script offers a port to its utility process. */
const ask = connectSolver(globalThis.solverPort ?? workerPort());
/** By name, which is how a problem refers to them. */
const files = new Map();
let mesh;
let checking;
let solving;
let view;
/** The result that is shown, and the text of its problem. */
let shown;

function element(name, properties, ...children) {
  const node = Object.assign(document.createElement(name), properties);
  node.append(...children);
  return node;
}

function say(id, text, failed = false) {
  byId(id).textContent = text;
  byId(id).classList.toggle("failed", failed);
}

const located = ({ line, message }) => (line ? `Line ${line}: ${message}` : message);
const namesOf = (groups = []) => groups.map(({ name }) => name);

/** A browser may refuse storage, and the studio works without. */
function withStorage(action) {
  try {
    return action(localStorage);
  } catch {
    return undefined;
  }
}

async function check(signal) {
  try {
    const description = await ask("check", { text: editor.text, files }, { signal });
    if (signal.aborted) return;
    const { unknowns, method } = description;
    ({ mesh } = description);
    const groups = ["regions", "boundaries"].filter((kind) => mesh[kind].length > 0);
    const names = groups.map((kind) => `; ${kind} ${namesOf(mesh[kind]).join(", ")}`).join("");
    say("verdict", `Valid: ${unknowns} unknowns, by ${method}${names}`);
    editor.mark();
  } catch (error) {
    if (signal.aborted) return;
    say("verdict", located(error), true);
    editor.mark(error);
  }
}

function changed() {
  withStorage((storage) => storage.setItem(DRAFT, editor.text));
  checking?.abort();
  checking = new AbortController();
  const { signal } = checking;
  setTimeout(() => signal.aborted || check(signal), CHECK_AFTER_MILLISECONDS);
}

function showProgress({ fraction, status, outputs = {} }) {
  byId("progress").value = fraction;
  say("step", status);
  const rows = Object.entries(outputs).map(([name, { mean, std, error }]) => {
    const cells = [name, mean.toPrecision(6), std.toPrecision(4), error?.toPrecision(2) ?? ""];
    return element("tr", {}, ...cells.map((text) => element("td", {}, text)));
  });
  byId("outputs").replaceChildren(...rows);
  byId("running").hidden = rows.length === 0;
}

function draw(result, text) {
  if (view) view.update(result);
  else {
    byId("result").replaceChildren();
    view = showResult(byId("result"), result);
  }
  shown = { result, text };
  byId("downloads").hidden = false;
}

function setSolving(controller) {
  solving = controller;
  const [on, off] = controller ? [byId("cancel"), byId("solve")] : [byId("solve"), byId("cancel")];
  on.disabled = false;
  // A disabled button would lose the keyboard's place.
  if (document.activeElement === off) on.focus();
  off.disabled = true;
  byId("progress").hidden = !controller;
  showProgress({ fraction: 0, status: "" });
}

async function solve() {
  if (solving) return;
  const { text } = editor;
  setSolving(new AbortController());
  const { signal } = solving;
  say("status", "Solving");
  try {
    const onPreview = (preview) => draw(preview, text);
    const result = await ask("solve", { text, files }, { signal, onProgress: showProgress, onPreview });
    const { method, cost, converged } = result.summary;
    const outcome = converged ? "Done" : signal.aborted ? "Cancelled" : "Not converged";
    draw(result, text);
    say("status", `${outcome}: ${method}, ${cost.solves} solves`);
  } catch (error) {
    if (signal.aborted) say("status", "Cancelled");
    else say("status", located(error), true);
    if (!signal.aborted && text === editor.text) editor.mark(error);
  }
  setSolving(undefined);
}

function listFiles() {
  const items = [...files.keys()].map((name) => {
    const onclick = () => {
      files.delete(name);
      byId("file").focus();
      listFiles();
    };
    const remove = element("button", { type: "button", ariaLabel: `Remove ${name}`, onclick }, "Remove");
    return element("li", {}, element("span", {}, name), remove);
  });
  byId("files").replaceChildren(...items);
  changed();
}

/** Editors on Windows also write UTF-16 and windows-1252. */
function textOf(bytes) {
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    say("status", "The problem is not in UTF-8, and was read as windows-1252: check its accents and signs", true);
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** A problem replaces the text. A mesh that the problem does not name replaces its mesh. */
async function takeFiles(given) {
  try {
    const read = await Promise.all(given.map(async (file) => [file.name, new Uint8Array(await file.arrayBuffer())]));
    const isProblem = ([name]) => /\.ya?ml$/i.test(name);
    for (const [name, bytes] of read.filter((file) => !isProblem(file))) files.set(name, bytes);
    const [, problem] = read.find(isProblem) ?? [];
    const [meshName] = read.find(([name]) => /\.(msh|vtu|vtk|inp|ele)$/i.test(name)) ?? [];
    if (problem) editor.text = textOf(problem);
    else if (meshName && !editor.text.includes(meshName)) {
      const line = `mesh: { file: ${JSON.stringify(meshName)} }\n`;
      const old = /^mesh:.*\n?( .*\n?)*/m;
      editor.text = old.test(editor.text) ? editor.text.replace(old, () => line) : line + editor.text;
    }
    listFiles();
  } catch (error) {
    say("status", `The files cannot be read: ${error.message}`, true);
  }
}

async function download(name) {
  try {
    const content = name === "problem.yaml" ? shown.text : await ask("write", { name, result: shown.result });
    const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    say("status", `${name} cannot be written: ${error.message}`, true);
  }
}

const editor = openEditor(byId("problem"), withStorage((storage) => storage.getItem(DRAFT)) || FIRST_PROBLEM, {
  onChange: changed,
  onSolve: solve,
  names: () => ({ files: [...files.keys()], boundaries: namesOf(mesh?.boundaries), regions: namesOf(mesh?.regions) }),
});
changed();

byId("solve").onclick = solve;
byId("cancel").onclick = () => solving.abort();
byId("file").onchange = async ({ target }) => {
  await takeFiles([...target.files]);
  // The same file can then be chosen again, after it has changed.
  target.value = "";
};
for (const button of byId("downloads").children) button.onclick = () => download(button.textContent);
document.ondragover = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
};
document.ondragleave = () => document.body.classList.remove("dropping");
document.ondrop = (event) => {
  document.body.classList.remove("dropping");
  if (event.dataTransfer.files.length === 0) return;
  event.preventDefault();
  takeFiles([...event.dataTransfer.files]);
};
