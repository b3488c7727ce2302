// What users' programs rely on. A line may be added (npx vitest run test/surface -u), but none may go or narrow.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { z } from "zod";
import { propagationSchema } from "../../dist/propagate.js";
import { randomFieldSchema } from "../../dist/random-field.js";
import { loeve } from "../support/cli.js";
import { projectFile } from "../support/problems.js";
import { declarationsOf } from "./declarations.js";
import { schemaLines } from "./schema-lines.js";

const json = (name) => JSON.parse(readFileSync(projectFile(name), "utf8"));
const expectSnapshot = (lines, name) => expect(`${lines.join("\n")}\n`).toMatchFileSnapshot(`${name}.txt`);

test("the exports and their types are those of the snapshot", async () => {
  const { exports, bin } = json("package.json");
  const lines = Object.entries(exports).flatMap(([path, { types }]) => [
    `// loeve${path.slice(1)}`,
    ...(types ? declarationsOf(projectFile(types)) : []),
  ]);
  await expectSnapshot([`// commands: ${Object.keys(bin)}`, ...lines], "library");
});

test("the problem keys are those of the snapshot", async () => {
  const requests = [await propagationSchema(), randomFieldSchema].map((schema) => {
    const { $schema, ...keys } = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
    return keys;
  });
  const anyOf = [...json("dist/schema.json").anyOf, ...requests];
  await expectSnapshot(
    schemaLines({ anyOf }, [
      "problem",
      "flow",
      "elasticity",
      "inversion",
      "flowInversion",
      "elasticInversion",
      "propagate",
      "randomField",
    ]),
    "problem",
  );
});

test("the commands and flags are those of the snapshot", async () => {
  const commands = [...loeve(["--help"]).stdout.matchAll(/^ {2}(?!help)([a-z]+) /gm)].map(([, name]) => name);
  const lines = commands.flatMap((name) => {
    const { stdout } = loeve([name, "--help"]);
    return [stdout.split("\n")[0], ...(stdout.match(/^ {2}--[a-z-]+( <\S+>)?/gm) ?? [])];
  });
  await expectSnapshot(lines, "command-line");
});
