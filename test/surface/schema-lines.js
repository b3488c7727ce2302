// A JSON Schema as one line for each key, so that a change to it reads as a short diff.
const STRUCTURE = ["properties", "required", "items", "prefixItems", "anyOf", "oneOf", "additionalProperties", "$ref"];
const IMPLIED = ["description", "title", "$schema", "$defs"];

/** What tells one alternative from the others: its constant keys, or else its required ones. */
function tagOf({ properties = {}, required = [] }) {
  const constants = required.flatMap((key) => properties[key].const ?? (key === "type" && properties[key].enum) ?? []);
  return constants.filter(Boolean).join(",") || required.join(",");
}

function limitsOf(node) {
  return Object.entries(node)
    .filter(([key, value]) => ![...STRUCTURE, ...IMPLIED].includes(key) && Math.abs(value) !== Number.MAX_SAFE_INTEGER)
    .filter(([key, value]) => !(key === "propertyNames" && JSON.stringify(value) === '{"type":"string"}'))
    .map(([key, value]) => (key === "type" ? [value].flat().join(" or ") : `${key} ${JSON.stringify(value)}`))
    .join(", ");
}

/** A part that has been written out before, under any key, is only referred to. */
export function schemaLines(root, names) {
  const written = new Map();
  function* lines(node, path) {
    const text = JSON.stringify(node);
    if (text.length > 300 && written.has(text)) return yield `${path}: as ${written.get(text)}`;
    written.set(text, path);
    if (node.$ref) return yield `${path}: as ${node.$ref}`;
    const limits = limitsOf(node);
    if (limits !== "" && limits !== "object") yield `${path}: ${limits}`;
    else if (node.properties && node.additionalProperties !== false) yield `${path}: open to other keys`;
    else if (text === "{}") yield `${path}: anything`;
    for (const choice of node.anyOf ?? node.oneOf ?? [])
      yield* lines(choice, tagOf(choice) ? `${path}<${tagOf(choice)}>` : path);
    for (const [key, inner] of Object.entries(node.properties ?? {}).filter(
      ([, { const: c }]) => !path.endsWith(`<${c}>`),
    ))
      yield* lines(inner, `${path}.${key}${node.required?.includes(key) ? "!" : ""}`);
    if (typeof node.additionalProperties === "object") yield* lines(node.additionalProperties, `${path}.*`);
    for (const [at, item] of (node.prefixItems ?? []).entries()) yield* lines(item, `${path}[${at}]`);
    if (node.items) yield* lines(node.items, `${path}[]`);
  }
  return [
    ...root.anyOf.flatMap((choice, at) => [...lines(choice, names[at])]),
    ...Object.entries(root.$defs ?? {}).flatMap(([name, node]) => [...lines(node, `#/$defs/${name}`)]),
  ];
}
