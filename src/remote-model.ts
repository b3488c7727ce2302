// A model on a UM-Bridge server (protocol 1.0), as a function for `propagate`.
import { platform } from "#platform";
import { InputError, listed, quoted, unknownName } from "./errors.js";

export interface RemoteModelOptions {
  /** Needed if the server has several models. */
  name?: string;
  /** Sent with every call. */
  config?: unknown;
  /** The random quantities in the order in which the model takes them. Default: as they are declared. */
  inputs?: string[];
  /** A name for each number that the model returns. Default: `value` if there is one, else y1, y2, … */
  outputs?: string[];
  /** Aborts the questions that are asked at first. Calls heed the signal of `propagate`. */
  signal?: AbortSignal;
}

export type RemoteModel = (
  inputs: Record<string, number | Float64Array>,
  call?: { signal?: AbortSignal },
) => Promise<Record<string, number>>;

type Reply = Record<string, unknown>;

/** Pauses before further tries, where the connection broke or a gateway had no server. */
const RETRY_MILLISECONDS = [0, 200, 1000];
const GATEWAY_FAULTS = [502, 503, 504];

function baseOf(url: string | URL): URL {
  const base = URL.canParse(url) ? new URL(url) : undefined;
  if (!base || !/^https?:$/.test(base.protocol))
    throw new InputError("expected the address of a UM-Bridge server, such as http://localhost:4242");
  base.pathname = base.pathname.replace(/\/?$/, "/");
  return base;
}

async function ask(base: URL, endpoint: string, body?: object, signal?: AbortSignal): Promise<Reply> {
  const url = new URL(endpoint, base);
  const where = url.origin + url.pathname; // without a password
  const send = (): Promise<{ status: number; text: string }> =>
    platform
      .request(url, body && JSON.stringify(body), signal)
      .catch((error) => ({ status: 0, text: error.code ?? error.message }));
  let { status, text } = await send();
  for (const pause of RETRY_MILLISECONDS) {
    if (signal?.aborted || (status !== 0 && !GATEWAY_FAULTS.includes(status))) break;
    await new Promise((resolve) => setTimeout(resolve, pause));
    ({ status, text } = await send());
  }
  signal?.throwIfAborted();
  if (status === 0) throw new InputError(`cannot reach ${where}: ${text}`);
  let reply: { error?: { type?: unknown; message?: unknown } } | undefined;
  try {
    reply = JSON.parse(text);
  } catch {}
  if (reply?.error)
    throw new InputError(`${where} answered ${reply.error.type}: ${String(reply.error.message).slice(0, 500)}`);
  if (status === 200 && typeof reply === "object" && reply !== null) return reply;
  throw new InputError(`${where} did not answer as UM-Bridge does: status ${status}, ${quoted(text)}`);
}

function sizesIn(reply: Reply, key: string): number[] {
  const sizes = reply[key];
  if (Array.isArray(sizes) && sizes.every((size) => Number.isInteger(size) && size >= 0 && size < 2 ** 24))
    return sizes;
  throw new InputError(`the server's ${key} are no list of sizes`);
}

const total = (sizes: number[]): number => sizes.reduce((sum, size) => sum + size, 0);

/** Asks the server what the model takes and gives. The inputs fill its vectors one after another. */
export async function remoteModel(url: string | URL, options: RemoteModelOptions = {}): Promise<RemoteModel> {
  const { config = {}, signal } = options;
  const base = baseOf(url);
  const { protocolVersion, models } = await ask(base, "Info", undefined, signal);
  if (Number(protocolVersion) !== 1 || !Array.isArray(models))
    throw new InputError(`the server speaks version ${quoted(String(protocolVersion))} of UM-Bridge, not 1.0`);
  const offered = models.map(String);
  const name = options.name ?? (offered.length === 1 ? offered[0] : undefined);
  if (name === undefined) throw new InputError(`is missing; the server has ${listed(offered) || "no model"}`, ["name"]);
  if (!offered.includes(name)) throw new InputError(unknownName("model", name, offered), ["name"]);
  const { support } = await ask(base, "ModelInfo", { name }, signal);
  if (!(support as Reply | undefined)?.Evaluate) throw new InputError(`${quoted(name)} does not support Evaluate`);
  const inputSizes = sizesIn(await ask(base, "InputSizes", { name, config }, signal), "inputSizes");
  const outputSizes = sizesIn(await ask(base, "OutputSizes", { name, config }, signal), "outputSizes");
  const count = total(outputSizes);
  const outputs = options.outputs ?? Array.from({ length: count }, (_, i) => (count === 1 ? "value" : `y${i + 1}`));
  if (outputs.length !== count || new Set(outputs).size !== count)
    throw new InputError(`expected ${count} different names, one for each number of the model`, ["outputs"]);

  return async (inputs, call) => {
    const values = (options.inputs ?? Object.keys(inputs)).flatMap((key) => {
      if (!Object.hasOwn(inputs, key)) throw new InputError(unknownName("input", key, Object.keys(inputs)));
      return typeof inputs[key] === "number" ? inputs[key] : [...inputs[key]];
    });
    if (values.length !== total(inputSizes))
      throw new InputError(`${quoted(name)} takes ${total(inputSizes)} numbers, but the inputs have ${values.length}`);
    const input = inputSizes.map((size) => values.splice(0, size));
    const { output } = await ask(base, "Evaluate", { name, input, config }, call?.signal);
    const fits = (vector: unknown, k: number): boolean =>
      Array.isArray(vector) && vector.length === outputSizes[k] && vector.every(Number.isFinite);
    if (!Array.isArray(output) || output.length !== outputSizes.length || !output.every(fits))
      throw new InputError(`${quoted(name)} did not return lists of ${outputSizes.join(", ")} finite numbers`);
    return Object.fromEntries(output.flat().map((value, i) => [outputs[i], value]));
  };
}
