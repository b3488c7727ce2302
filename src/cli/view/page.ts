// The script of loeve view's page. The server has only the modules that are imported here.
import { decode } from "../../parallel/wire.js";
import { type ResultView, showResult } from "../../report/viewer.js";
import type { Result } from "../../result/result.js";
import type { Status } from "./status.js";

const byId = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;

let view: ResultView | undefined;
let wanted: string | undefined;
let drawing = Promise.resolve();

async function draw(name: string): Promise<void> {
  if (name !== wanted) return;
  const response = await fetch("result");
  if (!response.ok) throw new Error(await response.text());
  const result = decode(new Uint8Array(await response.arrayBuffer())) as Result;
  if (view) view.update(result);
  else view = showResult(byId("result"), result);
  byId("downloads").hidden = false;
}

function show({ state, text, fraction = 0, result }: Status): void {
  const progress = byId("progress") as HTMLProgressElement;
  progress.value = fraction;
  progress.hidden = state !== "solving";
  const failure = view ? "Not solved; the last result is shown" : "Not solved";
  byId("status").textContent = state === "failed" ? failure : text;
  // Only outcomes are read aloud.
  byId("status").ariaLive = state === "solving" ? "off" : "polite";
  byId("fault").textContent = state === "failed" ? text : "";
  if (result === undefined || result === wanted) return;
  wanted = result;
  drawing = drawing
    .then(() => draw(result))
    .catch((error: Error) => {
      byId("fault").textContent = `The result cannot be shown: ${error.message}`;
    });
}

const events = new EventSource("status");
events.onmessage = ({ data }) => show(JSON.parse(data));
events.onerror = () => show({ state: "solved", text: "loeve view has stopped" });
