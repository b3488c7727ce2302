// What may stand at a place in a problem, by its JSON schema. The text is being typed, so it is read leniently.

/** Stands in a path for any item of a list. */
const ITEM = "[]";
const TOKEN =
  /\n *|#[^\n]*|"(?:[^"\\\n]|\\.)*"?|'[^'\n]*'?|[{}[\],]|:(?=\s|$)|-(?= )|(?:[^\s{}[\],:]|:(?!\s|$)| +(?=[^\s#{}[\],:]))+| +/g;

/**
 * The place at `offset`: the `path` of its map or value, and `from` where its word starts. `given` has the text's keys
 * and their plain values, by path.
 */
export function placeAt(text, offset) {
  /** The maps and lists that are open: in brackets, or by their `indent`. `key` is that of the value to come. */
  const open = [{ indent: 0 }];
  const given = new Map();
  const path = () => open.flatMap(({ key }) => key ?? []);
  let items = 0;
  let word;
  let place;
  let lineStart = 0;
  const blockAt = (indent, isItem) => {
    const endsAt = (frame) => frame.indent > indent || (frame.indent === indent && frame.isList && !isItem);
    while (open.length > 1 && endsAt(open.at(-1))) open.pop();
    const top = open.at(-1);
    const isDeeper = top.indent < indent || (isItem && !top.isList);
    if (isDeeper && top.key !== undefined) open.push({ indent, isList: isItem });
    open.at(-1).key = isItem ? ITEM + items++ : undefined;
  };
  const mark = (from) => {
    const { key } = open.at(-1);
    place ??= { path: path(), isKey: key === undefined, from };
  };
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const end = index + token.length;
    const inBrackets = open.at(-1).indent === undefined;
    if (index >= offset) mark(offset);
    if (token[0] === "\n") {
      lineStart = index + 1;
      const isBlank = /^(\n|#|$)/.test(text.slice(end, end + 1)) && end !== offset;
      // A bracket that is not closed yet ends at the next line that is not indented.
      if (inBrackets && token.length === 1 && !isBlank && !"]}".includes(text[end])) open.length = 1;
      if (open.at(-1).indent !== undefined && !isBlank) blockAt(token.length - 1, text.startsWith("- ", end));
    } else if (token[0] === "#") {
      if (index < offset && offset <= end) return undefined;
    } else if (token === "-" && !inBrackets && text.slice(lineStart, index).trim() === "") blockAt(end + 1 - lineStart);
    else if (token === "{") open.push({});
    else if (token === "[") open.push({ isList: true, key: ITEM + items++ });
    else if (token === "}" || token === "]") {
      if (inBrackets) open.pop();
    } else if (token === ",") {
      if (inBrackets) open.at(-1).key = open.at(-1).isList ? ITEM + items++ : undefined;
    } else if (token === ":") {
      open.at(-1).key ??= word;
      given.set(path().join("\n"), undefined);
    } else if (token.trim()) {
      word = token.trim().replace(/^["']|["']$/g, "");
      const start = index + token.search(/\S/);
      if (offset <= end) mark(Math.min(start, offset));
      const isBeingTyped = start <= offset && offset <= end;
      if (!isBeingTyped && open.at(-1).key !== undefined) given.set(path().join("\n"), word);
    }
  }
  mark(offset);
  return { ...place, given };
}

function branchesOf(node, root) {
  if (typeof node !== "object" || node === null) return [];
  if (node.$ref) {
    const keys = node.$ref.split("/").slice(1);
    return branchesOf(
      keys.reduce((part, key) => part[key], root),
      root,
    );
  }
  const choices = node.anyOf ?? node.oneOf ?? node.allOf;
  return choices ? choices.flatMap((choice) => branchesOf(choice, root)) : [node];
}

const wordsOf = (node) =>
  "const" in node ? [node.const] : (node.enum ?? (node.type === "boolean" ? [true, false] : []));

/** Whether the values that the text gives, such as a `type`, are among those of the schema's map. */
function fits({ properties = {} }, path, given, root) {
  return Object.entries(properties).every(([key, inner]) => {
    const value = given.get([...path, key].join("\n"));
    const branches = branchesOf(inner, root);
    const isFixed = branches.every((branch) => "const" in branch || branch.enum);
    if (value !== undefined) return !isFixed || branches.flatMap(wordsOf).some((word) => String(word) === value);
    return path.length > 0 || key !== "equation" || branches.some((branch) => fitsEquation(branch, given, root));
  });
}

/** The equation's `type` decides the keys of the whole problem. Without one it is that which needs none. */
function fitsEquation(node, given, root) {
  if (given.get("equation\ntype") === undefined && node.required?.includes("type"))
    return !given.has("equation") || given.has("equation\ntype");
  return fits(node, ["equation"], given, root);
}

function schemasAt(root, path, given) {
  const narrowed = (nodes, at) => {
    const all = nodes.flatMap((node) => branchesOf(node, root));
    const fitting = all.filter((node) => fits(node, at, given, root));
    return fitting.some(({ properties }) => properties) ? fitting : all;
  };
  let nodes = narrowed([root], []);
  for (const [depth, key] of path.entries()) {
    const inner = ({ properties = {}, additionalProperties, items }) =>
      key.startsWith(ITEM) ? items : Object.hasOwn(properties, key) ? properties[key] : additionalProperties;
    nodes = narrowed(nodes.map(inner), path.slice(0, depth + 1));
  }
  return nodes;
}

/**
 * The words that may be typed at `offset`, and `from` where they replace the text. `names` adds those that no schema
 * knows: of the `files`, and of the mesh's `boundaries` and `regions`.
 */
export function completionsAt(schema, text, offset, { files = [], boundaries = [], regions = [] } = {}) {
  const place = placeAt(text, offset);
  if (!place) return { from: offset, keys: [], values: [] };
  const { path, isKey, from, given } = place;
  const nodes = schemasAt(schema, path, given);
  const last = path.at(-1);
  if (!isKey) {
    const named = { file: files, outflow: boundaries, over: [...regions, ...boundaries] };
    const values = [...nodes.flatMap(wordsOf).map(String), ...(Object.hasOwn(named, last) ? named[last] : [])];
    return { from, keys: [], values: [...new Set(values)] };
  }
  const keys = [
    ...nodes.flatMap(({ properties = {} }) => Object.keys(properties)),
    ...(last === "boundary" ? boundaries : []),
  ];
  const isNew = (key) => key !== "$schema" && !given.has([...path, key].join("\n"));
  return { from, keys: [...new Set(keys)].filter(isNew), values: [] };
}
