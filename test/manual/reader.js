// Follows a page from top to bottom in an empty folder, as a reader would. A block's first line says what is done:
//
//   ```yaml             A whole problem is solved, and must converge. A fragment is laid over the page's last whole
//                       problem, or over BASE, and must pass `loeve check`. A repeated key starts an alternative.
//   ```sh               Is run, and must succeed.
//   ```sh server        Runs on a free port until the page ends; later blocks get that port for 4242.
//   ```js, ts, python   Is run. JavaScript and TypeScript are also type-checked.
//   ```text             Its lines must be among those that the block before it printed.
//   ```LANG FILE        Is also saved under that name. If a later block names the file, running it is left to that one.
//   ```LANG from FILE   Its lines must be in that file, of the reader's folder or else of the project.
//   ```mermaid          Is a diagram, and is passed over.
//
// Anything else fails.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { format } from "node:util";
import { transformSync } from "esbuild";
import { onTestFinished } from "vitest";
import { check } from "../../dist/check.js";
import { parseProblemText } from "../../dist/formats/problem-file.js";
import * as loeve from "../../dist/index.js";
import * as linalg from "../../dist/linalg/csr/index.js";
import * as report from "../../dist/report/report.js";
import * as viewer from "../../dist/report/viewer.js";
import { CLI, scratchFolder } from "../support/cli.js";
import { projectFile } from "../support/problems.js";
import { launch, until } from "../support/processes.js";
import { missingPython, python } from "../support/python.js";
import { unprinted } from "./pages.js";

const BASE = {
  mesh: { shape: "rectangle", cells: 32 },
  random: { k: { type: "uniform", min: 1, max: 2 } },
  equation: { conductivity: "k", source: 1 },
  boundary: { all: { value: 0 } },
  outputs: { mean: { average: "all" } },
};
// Results do not depend on the threads, and other tests want the other cores.
const COMMAND = `#!/bin/sh
case $1 in run | invert) set -- "$@" --threads 1 ;; esac
exec "$LOEVE_NODE" "$LOEVE_CLI" "$@"
`;
const PORT = ":4242";
const MODULES = { loeve, "loeve/linalg": linalg, "loeve/report": report, "loeve/viewer": viewer };
const AsyncFunction = (async () => {}).constructor;

function alternativesOf(yaml) {
  const parts = [];
  let keys;
  for (const line of yaml.split("\n")) {
    const [key] = /^\w+(?=:)/.exec(line) ?? [];
    if (!keys || (key && keys.has(key))) {
      parts.push("");
      keys = new Set();
    }
    keys.add(key);
    parts.push(`${parts.pop()}${line}\n`);
  }
  return parts.map((part) => parseProblemText(part).data);
}

class Reader {
  folder = scratchFolder();
  problem = BASE;
  port = PORT;
  printed = "";

  constructor() {
    const bin = scratchFolder();
    writeFileSync(join(bin, "loeve"), COMMAND, { mode: 0o755 });
    const env = { PATH: bin + delimiter + process.env.PATH, LOEVE_NODE: process.execPath, LOEVE_CLI: CLI };
    this.shell = { cwd: this.folder, env: { ...process.env, ...env }, encoding: "utf8" };
  }

  async yaml(text, leftToLater) {
    const options = { directory: this.folder, threads: 1 };
    for (const data of alternativesOf(text)) {
      if (!(data.mesh && data.equation)) {
        await check({ ...this.problem, ...data, random: { ...this.problem.random, ...data.random } }, options);
        continue;
      }
      this.problem = data;
      if (leftToLater) continue;
      const { summary } = await (data.observations ? loeve.invert : loeve.solve)(data, options);
      if (!summary.converged) throw new Error(`not converged: ${summary.warnings}`);
    }
  }

  sh(text) {
    const { status, stdout, stderr } = spawnSync("sh", ["-ec", text], this.shell);
    if (status !== 0) throw new Error(`exit status ${status}\n${stdout}${stderr}`);
    return stdout + stderr;
  }

  async server(text) {
    const server = launch("sh", ["-ec", `exec ${text.trim()} --port 0`], this.shell);
    onTestFinished(() => server.stop());
    const address = until(() => server.stderr.includes("error") || /:\d+$/m.exec(server.stdout + server.stderr));
    if ((await address) === true) throw new Error(server.stderr);
    [this.port] = await address;
    return (server.stdout + server.stderr).replace(this.port, PORT);
  }

  /** In this process, which has the library loaded already. */
  async program(text) {
    if (text.includes(PORT) && this.port === PORT) throw new Error("no block has started this server");
    const { code } = transformSync(text.replaceAll(PORT, this.port), { loader: "ts" });
    const body = code.replace(/^import (\{[^}]*\}) from (".*");$/gm, "const $1 = await load($2);");
    const lines = [];
    const before = process.cwd();
    process.chdir(this.folder);
    try {
      await new AsyncFunction("load", "console", body)((name) => MODULES[name] ?? import(name), {
        log: (...values) => lines.push(format(...values)),
      });
    } finally {
      process.chdir(before);
    }
    return lines.join("\n");
  }

  excerpt(text, name) {
    const file = [join(this.folder, name), projectFile(name)].find(existsSync);
    if (!file) throw new Error(`there is no ${name}`);
    const source = readFileSync(file, "utf8");
    const missing = text.split("\n").filter((line) => !source.includes(line));
    if (missing.length > 0) throw new Error(`${name} lacks:\n${missing.join("\n")}`);
  }

  compare(shown) {
    if (this.printed === undefined) return;
    const missing = unprinted(shown, this.printed);
    if (missing.length > 0) throw new Error(`not printed:\n${missing.join("\n")}\n\nbut:\n${this.printed}`);
  }

  /** Gives what the block prints; undefined if that cannot be known here. */
  async read({ language, note, text }, later) {
    if (language === "mermaid") return "";
    if (note.startsWith("from ")) return this.excerpt(text, note.slice(5)) ?? "";
    if (language === "sh" && note === "server") return this.server(text);
    if (language === "text" && !note) return this.compare(text) ?? "";
    if (note && !/^[\w-]+\.\w+$/.test(note)) throw new Error(`"${note}" is no file name`);
    if (note) writeFileSync(join(this.folder, note), text);
    const leftToLater = note !== "" && later.some((block) => block.text.includes(note));
    if (language === "yaml") return (await this.yaml(text, leftToLater)) ?? "";
    if (leftToLater) return "";
    if (language === "sh") return this.sh(text);
    if (language === "js" || language === "ts") return this.program(text);
    if (language === "python") return missingPython("numpy") ? undefined : python(text, this.folder);
    throw new Error("nothing runs or checks this block; test/manual/reader.js has the conventions");
  }
}

export async function follow(page, blocks) {
  const reader = new Reader();
  for (const [at, block] of blocks.entries()) {
    reader.printed = await reader.read(block, blocks.slice(at + 1)).catch((cause) => {
      throw new Error(`${page}:${block.line}: ${cause.message}`, { cause });
    });
  }
}
