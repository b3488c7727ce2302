import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { loadResult } from "../../dist/index.js";
import { scratchFolder } from "../support/cli.js";
import { launchLoeve, until } from "../support/processes.js";

/** loeve view on bar.yaml, which is among the files. */
export async function viewing(files) {
  const cwd = scratchFolder(files);
  const child = launchLoeve(["view", "bar.yaml", "--threads", "1"], { cwd });
  onTestFinished(() => child.stop());
  const [url] = await until(() => /http:\/\/127\.0\.0\.1:\d+\//.exec(child.stdout));
  /** As editors do it. */
  const save = (name, text) => {
    writeFileSync(join(cwd, "draft"), text);
    renameSync(join(cwd, "draft"), join(cwd, name));
  };
  const middle = async () => {
    const response = await fetch(`${url}result.npz`);
    return response.ok && (await loadResult(await response.arrayBuffer())).summary.outputs.middle.mean.toFixed(6);
  };
  return { child, url, save, middle };
}
