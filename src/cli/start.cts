#!/usr/bin/env node
// Starts the bundled command from V8's compiled form of it, since compiling takes longer than a small run.
// This file is CommonJS, which spares Node the start of its loader for ES modules.
import fs = require("node:fs");
import path = require("node:path");
import url = require("node:url");
import vm = require("node:vm");

/** Set by the build. V8 tells the source of a cache only by its length. */
declare const COMMAND_DIGEST: string;

const { versions, arch, argv, execArgv, env } = process;
const source = path.join(__dirname, "command.js");
const cache = path.join(__dirname, `command-${COMMAND_DIGEST}-${versions.v8}-${arch}.cache`);
// A cache holds for one set of V8's flags.
const isPlainNode = !versions.bun && !versions.deno && !versions.electron && execArgv.length === 0;

function cachedData(): Buffer | undefined {
  try {
    return isPlainNode ? fs.readFileSync(cache) : undefined;
  } catch {
    return undefined;
  }
}

/** After a run, the cache has every function that a run needs. A folder that cannot be written only costs time. */
function keep(script: vm.Script): void {
  const draft = `${cache}.${process.pid}`;
  try {
    fs.accessSync(__dirname, fs.constants.W_OK);
    // The command may have set these, and the next start has not yet.
    const flags = ["expose-gc", ...(versions.node.startsWith("20.") ? ["experimental-wasm-relaxed-simd"] : [])];
    for (const flag of flags) require("node:v8").setFlagsFromString(`--no-${flag}`);
    fs.writeFileSync(draft, script.createCachedData(), { flush: true });
    fs.renameSync(draft, cache);
  } catch {
    if (fs.existsSync(draft)) fs.rmSync(draft);
  }
}

const script = new vm.Script(fs.readFileSync(source, "latin1"), { filename: source, cachedData: cachedData() });
if (isPlainNode && !env.NODE_OPTIONS && script.cachedDataRejected !== false && argv[2] === "run")
  process.once("exit", (status) => status === 0 && keep(script));
script.runInThisContext()(require, url.pathToFileURL(source).href, (name: string) => import(name));
