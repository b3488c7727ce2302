// Electron is not installed. Its message layer runs here as it is written, between stand-ins for Electron's objects.
import { fork } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { loadResult } from "../../dist/index.js";
import { relay } from "../../examples/electron/relay.js";
import { connectSolver } from "../../examples/web/client.js";
import { BACKENDS } from "../support/backends.js";
import { projectFile } from "../support/problems.js";
import { bar, ENDLESS, EXACT } from "./support.js";

function openWindow() {
  const [ipc, ipcRenderer, children] = [new EventEmitter(), new EventEmitter(), []];
  const sendTo = (side) => (channel, message) =>
    setImmediate((copy) => side.emit(channel, {}, copy), structuredClone(message));
  const webContents = Object.assign(new EventEmitter(), { ipc, send: sendTo(ipcRenderer) });
  ipcRenderer.send = sendTo(ipc);
  relay(webContents, () => {
    const child = fork(projectFile("test/app/utility-host.mjs"), { serialization: "advanced", execArgv: [] });
    children.push(child);
    return Object.assign(child, { postMessage: (message) => child.send(message) });
  });
  onTestFinished(() => void webContents.emit("destroyed"));
  const page = {};
  const contextBridge = { exposeInMainWorld: (name, value) => Object.assign(page, { [name]: value }) };
  const preload = new Function("require", readFileSync(projectFile("examples/electron/preload.cjs"), "utf8"));
  preload(() => ({ contextBridge, ipcRenderer }));
  return { ask: connectSolver(page.solverPort), children, webContents };
}

const files = new Map([["s.csv", new TextEncoder().encode("x,s\n0,2\n1,2\n")]]);

test("the utility process checks, solves, writes, previews and cancels", async () => {
  const { ask, children, webContents } = openWindow();
  const text = `${bar(EXACT, "f * s")}data: { s: { file: tables/s.csv } }\n`;
  const [{ outputs }, result] = await Promise.all([ask("check", { text, files }), ask("solve", { text, files })]);
  expect(outputs).toEqual(["middle"]);
  expect(result.summary.outputs.middle.mean).toBeCloseTo(2, 12);
  expect(result.summary.backend).toBe(BACKENDS[0]);
  expect((await loadResult(await ask("write", { name: "result.npz", result }))).mean).toEqual(result.mean);

  // The page's problems reach no file on the disk.
  const onDisk = text.replace("tables/s.csv", JSON.stringify(projectFile("examples/wells.csv")));
  const fault = { line: 8, message: expect.stringContaining("no such file") };
  await expect(ask("check", { text: onDisk, files })).rejects.toMatchObject(fault);
  await expect(ask("check", { text: "a: 1\nb: [", files })).rejects.toMatchObject({ line: 2 });
  await expect(ask("constructor", {})).rejects.toThrow("there is no call");

  const [controller, previews] = [new AbortController(), []];
  const onPreview = (preview) => previews.push(preview) === 2 && controller.abort();
  const cut = await ask("solve", { text: bar(ENDLESS), files }, { signal: controller.signal, onPreview });
  for (const { summary } of [...previews, cut]) {
    const { mean, error } = summary.outputs.middle;
    expect([summary.converged, Math.abs(mean - 1) < 5 * error]).toEqual([false, true]);
  }
  expect(cut.summary.cost.solves).toBeGreaterThanOrEqual(previews[1].summary.cost.solves);

  webContents.emit("destroyed");
  await once(children[0], "exit");
});

test("a solver that dies fails its calls, and the next call starts another", async () => {
  const { ask, children } = openWindow();
  const onProgress = () => children[0].kill("SIGKILL");
  await expect(ask("solve", { text: bar(ENDLESS), files }, { onProgress })).rejects.toThrow("the solver stopped");
  expect((await ask("check", { text: bar(EXACT), files })).unknowns).toBe(7);
  expect(children.length).toBe(2);
});
