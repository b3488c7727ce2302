#!/usr/bin/env node
// Commands load their modules only when they run, which keeps start-up short.
import process from "node:process";
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { InputError } from "../errors.js";
import { enableRelaxedSimd, version } from "./environment.js";
import { EXIT, guardStreams, printable } from "./terminal.js";

function wholeNumber(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("Expected a whole number from 1.");
  return Number(text);
}

function positiveNumber(text: string): number {
  if (!(Number(text) > 0 && Number(text) < Infinity)) throw new InvalidArgumentError("Expected a positive number.");
  return Number(text);
}

/** For what people type before they know the commands. */
function hintFor(error: string): string {
  const [, key] = /unknown option '--(method|seed|element|samples|tolerance|degree)\b/.exec(error) ?? [];
  const section = ["method", "seed", "element"].includes(key) ? "" : "method.";
  if (key) return `(The problem's keys are changed with --set ${section}${key}=VALUE)\n`;
  return /unknown command '(.*\.(ya?ml|json)|solve)'/.test(error) ? "(Solve a problem with: loeve run PROBLEM)\n" : "";
}

const backend = (): Option =>
  new Option("--backend <name>", "the kernels to use").choices(["auto", "native", "wasm"]).default("auto");

function problemCommand(name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument("<problem>", "a YAML or JSON file")
    .option("--set <key=value>", "override one key, as in method.samples=500", (item, all: string[] = []) => [
      ...all,
      item,
    ])
    .addOption(backend());
}

function resultCommand(name: string, description: string): Command {
  return problemCommand(name, description)
    .option("--out <dir>", "the folder for the results (default: NAME.out)")
    .option("--json", "print the summary as JSON");
}

const program = new Command("loeve")
  .description("PDEs with uncertain data")
  .version(version())
  // A usage error may quote an address with a password.
  .configureOutput({ outputError: (text, write) => write(text.replace(/:\/\/.*@/g, "://…@") + hintFor(text)) })
  .addHelpText("after", "\nTo begin:\n  loeve init plate\n  loeve run plate.yaml")
  .exitOverride();

resultCommand("run", "solve a problem and write its results")
  .option("--threads <n>", "threads to use (default: one for each core)", wholeNumber)
  .option("--queue <url>", "leave the samples or points to the workers of the Redis at redis://HOST:PORT")
  .option("--resume", "go on from the checkpoint, or add samples to a finished run")
  .option("--checkpoint <seconds>", "the time between checkpoints (default: 10 or more)")
  .option("--shard <i/n>", "take only part i of n of the samples, for loeve merge")
  .addOption(
    new Option("--sample <n>", "solve only the sample with this number in samples.csv, and write its fields")
      .argParser(wholeNumber)
      .conflicts(["queue", "resume", "checkpoint", "shard"]),
  )
  .action(async (file, flags) => (await import("./run.js")).run(file, flags));

resultCommand("invert", "infer the random inputs from observations, and write the results")
  .option("--threads <n>", "threads to use (default: one for each core)", wholeNumber)
  .option("--resume", "go on from the checkpoint")
  .option("--checkpoint <seconds>", "the time between checkpoints (default: 10 or more)")
  .action(async (file, flags) => (await import("./invert.js")).invertFile(file, flags));

resultCommand("merge", "join the shards of a run and write its results")
  .argument("[shards...]", "their files or folders (default: the folder for the results)")
  .action(async (file, shards, flags) => (await import("./run.js")).run(file, { ...flags, shards }));

problemCommand("check", "validate a problem and describe it, without solving").action(async (file, flags) =>
  (await import("./check.js")).check(file, flags),
);

problemCommand("view", "show a problem's result in a page on 127.0.0.1, and solve it again whenever it is saved")
  .option("--port <n>", "where to listen (default: any free one)")
  .option("--threads <n>", "threads to use (default: one for each core)", wholeNumber)
  .action(async (file, flags) => (await import("./view/index.js")).view(file, flags));

problemCommand("serve", "offer a problem as a UM-Bridge model")
  .option("--host <address>", "where to listen (default: 127.0.0.1)")
  .option("--port <n>", "0 takes any free one (default: 4242)")
  .option("--name <name>", "the model's name (default: forward)")
  .option("--max-body <bytes>", "the largest request (default: 1048576)", wholeNumber)
  .action(async (file, flags) => (await import("./serve.js")).serve(file, flags));

program
  .command("worker")
  .description("do the jobs of every loeve run with the same --queue, until stopped")
  .requiredOption("--queue <url>", "redis://HOST:PORT")
  .option("--threads <n>", "threads to use (default: one for each core)", wholeNumber)
  .option("--lease <seconds>", "how long a worker may be silent before its jobs go to others", wholeNumber, 20)
  .addOption(backend())
  .action(async (flags) => (await import("./queue/worker.js")).work(flags));

program
  .command("eval")
  .description("evaluate a stored surrogate for each row of a table, and print CSV")
  .argument("<results>", "the folder of a run, or its result.npz")
  .argument("<inputs>", "a table with a column for each input")
  .option("--out <file>", "write the CSV there instead")
  .action(async (results, inputs, flags) => (await import("./eval.js")).evalTable(results, inputs, flags));

program
  .command("variogram")
  .description("fit a field's kernel to a table of measurements, and plot their variogram")
  .argument("<table>", "with the columns x, y or z, and a measured one")
  .option("--column <heading>", "the measured column, if there are several")
  .option("--coordinates <headings>", "the columns of the coordinates, as in east,north")
  .option("--log", "describe the logarithm of the values, for a lognormal field")
  .addOption(
    new Option("--kernel <name>", "fit only this one").choices(["spherical", "exponential", "matern", "gaussian"]),
  )
  .option("--max-distance <length>", "of the pairs (default: a third of the data's diagonal)", positiveNumber)
  .option("--bins <n>", "of distance", wholeNumber, 15)
  .option("--directions <n>", "to plot", wholeNumber, 4)
  .option("--out <file>", "the plot (default: NAME.variogram.svg)")
  .option("--json", "print the variograms and fits as JSON")
  .action(async (file, flags) => (await import("./variogram.js")).variogram(file, flags));

program
  .command("init")
  .description("write an example problem into this folder; with no name, list the examples")
  .argument("[example]")
  .action(async (name) => (await import("./init.js")).init(name));

program
  .command("info")
  .description("version, runtime, back end and threads")
  .addOption(backend())
  .action(async (flags) => (await import("./info.js")).info(flags));

guardStreams();

// A flag of V8 costs Node its compiled modules, and the addon has no use for this one.
program.hook("preAction", async (_, command) => {
  const { backend } = command.opts();
  const mayBeNative = ["auto", "native"].includes(backend) && command.name() !== "worker";
  if (!mayBeNative || (await import("../kernels/backend.js")).addonFault()) await enableRelaxedSimd();
});

function fail(error: unknown): void {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT.input;
  else {
    const expected = error instanceof InputError || (error as NodeJS.ErrnoException).syscall !== undefined;
    console.error(expected ? `error: ${printable((error as Error).message)}` : error);
    process.exitCode = error instanceof InputError ? EXIT.input : EXIT.failure;
  }
}

// Node would end quietly if the command were left waiting for nothing.
const unfinished = (): void => fail(new Error("the command ended before its work was done"));
process.once("beforeExit", unfinished);
program
  .parseAsync()
  .catch(fail)
  .finally(() => process.off("beforeExit", unfinished));
