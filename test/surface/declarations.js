// The declarations that an entry point exports, with every type that they name.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseSync } from "vite";

const modules = new Map();

/** A .d.ts file's declarations by name, and where its other names come from. */
function moduleAt(file) {
  if (modules.has(file)) return modules.get(file);
  const text = readFileSync(file, "utf8");
  const [declared, imported, exported] = [new Map(), new Map(), []];
  for (const node of parseSync(file, text).program.body) {
    const from = node.source?.value.startsWith(".") && join(dirname(file), node.source.value.replace(/js$/, "d.ts"));
    for (const { local, imported: outer, exported: shown } of node.specifiers ?? []) {
      if (from) imported.set((shown ?? local).name, [from, (outer ?? local).name]);
      if (shown) exported.push(shown.name);
    }
    const declaration = node.declaration ?? node;
    const name = (declaration.declarations?.[0] ?? declaration).id?.name;
    if (name) declared.set(name, [...(declared.get(name) ?? []), declaration]);
  }
  modules.set(file, { text, declared, imported, exported });
  return modules.get(file);
}

function* namesIn(node) {
  if (node === null || typeof node !== "object") return;
  const name = (node.typeName ?? node.exprName ?? node.superClass ?? node.expression)?.name;
  if (name) yield name;
  for (const inner of Object.values(node)) yield* namesIn(inner);
}

export function declarationsOf(entry) {
  const found = new Map();
  function follow(file, name) {
    const { text, declared, imported } = moduleAt(file);
    if (imported.has(name)) return follow(...imported.get(name));
    if (!declared.has(name) || found.has(`${name} ${file}`)) return;
    const nodes = declared.get(name);
    const source = nodes.map(({ start, end }) => text.slice(start, end)).join("\n");
    // The keys of a schema have their own snapshot.
    if (/^(declare )?const \w+: [\s\S]*Zod/.test(source)) return;
    found.set(`${name} ${file}`, source.replace(/^ *\/\*\*[\s\S]*?\*\/\n/gm, "").replace(/^declare /gm, ""));
    for (const inner of namesIn(nodes)) follow(file, inner);
  }
  const names = moduleAt(entry).exported.toSorted();
  for (const name of names) follow(entry, name);
  return [`export { ${names.join(", ")} };`, ...[...found.keys()].sort().map((key) => found.get(key))];
}
