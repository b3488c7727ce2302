// loeve serve: a problem as a model of the UM-Bridge protocol, version 1.0.
import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { InputError, listed, unknownName } from "../errors.js";
import { type Forward, withForward } from "../forward.js";
import { parsePort } from "./port.js";
import { type ProblemFlags, withProblem } from "./problem.js";
import { untilStopped } from "./signals.js";
import { print, warn } from "./terminal.js";

interface ServeFlags extends ProblemFlags {
  host?: string;
  port?: string;
  name?: string;
  /** In bytes. */
  maxBody?: number;
}

type Body = Record<string, unknown>;

/** The protocol's types of error, with the HTTP status. */
class Refusal extends Error {
  readonly type: "InvalidInput" | "InvalidOutput" | "ModelNotFound" | "UnsupportedFeature";
  readonly status: number;

  constructor(type: Refusal["type"], message: string, status = 400) {
    super(message);
    this.type = type;
    this.status = status;
  }
}

const isMap = (value: unknown): value is Body => typeof value === "object" && value !== null && !Array.isArray(value);

async function readBody(request: IncomingMessage, limit: number): Promise<Body> {
  const pieces: Buffer[] = [];
  let size = 0;
  await new Promise((resolve, reject) => {
    request.on("end", resolve).on("error", () => reject(new Refusal("InvalidInput", "the request was cut short")));
    request.on("data", (piece: Buffer) => {
      size += piece.length;
      if (size <= limit) pieces.push(piece);
      else reject(new Refusal("InvalidInput", `the request has over ${limit} bytes, the server's --max-body`, 413));
    });
  });
  try {
    const body = JSON.parse(Buffer.concat(pieces).toString());
    if (isMap(body)) return body;
  } catch {}
  throw new Refusal("InvalidInput", "the request must be a JSON object");
}

async function evaluate(forward: Forward, input: unknown): Promise<number[][]> {
  const { inputs, outputs } = forward;
  const [values] = Array.isArray(input) && input.length === 1 ? input : [];
  if (!Array.isArray(values) || values.length !== inputs.length || !values.every(Number.isFinite))
    throw new InputError(`input must be a list with one list of ${inputs.length} finite numbers: ${listed(inputs)}`);
  const output = await forward.evaluate(values);
  const bad = output.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0) throw new Refusal("InvalidOutput", `the output ${outputs[bad]} is ${output[bad]}`, 500);
  return [output];
}

function routes(forward: Forward): Map<string, (body: Body) => Promise<object>> {
  const unsupported = (): Promise<never> =>
    Promise.reject(new Refusal("UnsupportedFeature", "this model has no derivatives"));
  const support = { Evaluate: true, Gradient: false, ApplyJacobian: false, ApplyHessian: false };
  return new Map<string, (body: Body) => Promise<object>>([
    ["/ModelInfo", async () => ({ support })],
    ["/InputSizes", async () => ({ inputSizes: [forward.inputs.length] })],
    ["/OutputSizes", async () => ({ outputSizes: [forward.outputs.length] })],
    ["/Evaluate", async ({ input }) => ({ output: await evaluate(forward, input) })],
    ["/Gradient", unsupported],
    ["/ApplyJacobian", unsupported],
    ["/ApplyHessian", unsupported],
  ]);
}

function responder(forward: Forward, name: string, maxBody: number): (request: IncomingMessage) => Promise<object> {
  const posts = routes(forward);
  return async (request) => {
    const path = (request.url ?? "").replace(/\?.*/, "").replace(/^\/+/, "/");
    if (path === "/Info") return { protocolVersion: 1, models: [name] };
    const route = posts.get(path);
    if (!route) throw new Refusal("UnsupportedFeature", unknownName("path", path, ["/Info", ...posts.keys()]), 404);
    if (request.method !== "POST") throw new Refusal("InvalidInput", `${path} takes POST`, 405);
    const body = await readBody(request, maxBody);
    if (body.name !== name)
      throw new Refusal("ModelNotFound", unknownName("model", typeof body.name === "string" ? body.name : "", [name]));
    if (Object.keys(body.config ?? {}).length > 0) throw new InputError("this model takes no config");
    return route(body);
  };
}

function refusalOf(error: Error): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof InputError) return new Refusal("InvalidInput", error.message);
  console.error(error);
  return new Refusal("InvalidOutput", "the model failed; the server's log has the cause", 500);
}

export async function serve(file: string, flags: ServeFlags): Promise<void> {
  const { host = "127.0.0.1", name = "forward", maxBody = 2 ** 20, backend } = flags;
  const port = parsePort(flags.port ?? "4242");
  if (host.trim() === "") throw new InputError("--host expects an address, such as 127.0.0.1");
  await withProblem(file, flags, (problem, directory) =>
    withForward(problem, { backend, directory }, async (forward) => {
      const respond = responder(forward, name, maxBody);
      const server = createServer(async (request, response) => {
        const body = await respond(request).catch((error: Error) => {
          const { status, type, message } = refusalOf(error);
          response.statusCode = status;
          return { error: { type, message } };
        });
        if (response.statusCode === 413 || !server.listening) response.setHeader("connection", "close");
        response.setHeader("content-type", "application/json").end(JSON.stringify(body));
      });
      // With Node's five seconds, a long solve would end connections whose next request is already waiting.
      server.keepAliveTimeout = 3_600_000;
      await once(server.listen(port, host), "listening");
      const stopped = untilStopped();
      const bound = server.address() as AddressInfo;
      forward.warnings.forEach(warn);
      print([
        `inputs: ${listed(forward.inputs)}`,
        `outputs: ${listed(forward.outputs)}`,
        `serving ${name} at http://${bound.family === "IPv6" ? `[${bound.address}]` : bound.address}:${bound.port}`,
      ]);
      await stopped;
      await once(server.close(), "close");
    }),
  );
}
