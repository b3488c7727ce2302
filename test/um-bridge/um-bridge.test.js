import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { InputError, invert, ModelError, propagate, remoteModel, solve } from "../../dist/index.js";
import { loeve, scratchFolder } from "../support/cli.js";
import { expectAllClose, expectClose } from "../support/numbers.js";
import { fourierSquare, projectFile, uniform } from "../support/problems.js";
import { launch, launchLoeve, until } from "../support/processes.js";
import { missingPython } from "../support/python.js";

/** −(k u′)′ = f with u = 0 at both ends: the middle is f / 8k, and half of f leaves on the right. */
const rod = {
  mesh: { shape: "interval", cells: 8 },
  random: { k: uniform(1, 2), f: { type: "lognormal", mean: 3, std: 0.5 } },
  equation: { conductivity: "k", source: "f" },
  boundary: { all: { value: 0 } },
  outputs: { middle: { point: [0.5] }, twice: { integral: "2 * f" } },
};

async function served(problem, ...flags) {
  const cwd = scratchFolder({ "p.json": JSON.stringify(problem) });
  const server = launchLoeve(["serve", "p.json", "--port", "0", ...flags], { cwd });
  onTestFinished(() => server.stop());
  await until(() => server.stderr.includes("error") || server.stdout.includes("serving"));
  const [url] = /http:\/\/127\.0\.0\.1:\d+/.exec(server.stdout) ?? expect.fail(server.stderr);
  const post = async (path, body) => {
    const text = typeof body === "string" ? body : JSON.stringify({ name: "forward", ...body });
    const response = await fetch(url + path, { method: "POST", body: text });
    return [response.status, await response.json()];
  };
  return { server, url, post };
}

describe("loeve serve", () => {
  test("speaks version 1.0 of the protocol, on loopback", async () => {
    const { server, url, post } = await served(rod, "--max-body", "2000");
    expect(server.stdout).toContain("inputs: k, f\noutputs: middle, twice\n");
    expect(await (await fetch(`${url}/Info`)).json()).toEqual({ protocolVersion: 1, models: ["forward"] });
    const support = { Evaluate: true, Gradient: false, ApplyJacobian: false, ApplyHessian: false };
    expect(await post("/ModelInfo")).toEqual([200, { support }]);
    expect(await post("/InputSizes")).toEqual([200, { inputSizes: [2] }]);
    expect(await post("/OutputSizes", { config: {} })).toEqual([200, { outputSizes: [2] }]);

    for (const [path, body, status, type, message] of [
      ["/Evaluate", { name: "other" }, 400, "ModelNotFound", "other"],
      ["/InputSizes", { name: "other" }, 400, "ModelNotFound", "forward"],
      ["/Evaluate", { input: [[1, 2, 3]] }, 400, "InvalidInput", "2 finite numbers: k, f"],
      ["/Evaluate", { input: [1, 2] }, 400, "InvalidInput", "one list"],
      ["/Evaluate", { input: [[1, null]] }, 400, "InvalidInput", "finite"],
      ["/Evaluate", { input: [[1, -2]] }, 400, "InvalidInput", "f: its distribution"],
      ["/Evaluate", { input: [[1, 2]], config: { level: 2 } }, 400, "InvalidInput", "no config"],
      ["/Evaluate", "{", 400, "InvalidInput", "JSON"],
      ["/Evaluate", { input: [new Array(2000).fill(1)] }, 413, "InvalidInput", "over 2000 bytes"],
      ["/Gradient", {}, 400, "UnsupportedFeature", "derivatives"],
      ["/ApplyJacobian", {}, 400, "UnsupportedFeature", "derivatives"],
      ["/ApplyHessian", {}, 400, "UnsupportedFeature", "derivatives"],
      ["/Evaluat", {}, 404, "UnsupportedFeature", "did you mean"],
    ])
      expect(await post(path, body)).toEqual([status, { error: { type, message: expect.stringContaining(message) } }]);

    // A bad call spoils none of those in its batch.
    const conductivities = Array.from({ length: 20 }, (_, i) => (i === 5 ? -1 : 1 + i / 10));
    const replies = await Promise.all(conductivities.map((k, i) => post("/Evaluate", { input: [[k, i + 1]] })));
    for (const [i, [status, { output, error }]] of replies.entries()) {
      expect(status).toBe(i === 5 ? 400 : 200);
      if (i === 5) expect(error.message).toContain("conductivity");
      else expectAllClose(output[0], [(i + 1) / (8 * conductivities[i]), 2 * (i + 1)], 1e-13);
    }

    const model = await remoteModel(url, { outputs: ["middle", "twice"] });
    const method = { name: "collocation", tolerance: 1e-8 };
    const { summary } = await propagate({ random: rod.random, model, method, concurrency: 8 });
    expectClose(summary.outputs.middle.mean, (3 * Math.LN2) / 8, 1e-7);
    expectClose(summary.outputs.twice.std, 1, 1e-6);
    expect(await server.stop("SIGTERM")).toBe(0);
  });

  test("takes the variables of a series, and a flow", async () => {
    const outputs = { q: { point: [0.25, 0.5] } };
    const series = { type: "series", term: "x^m", terms: 2, variables: uniform(0, 2) };
    const lid = { mesh: { shape: "rectangle", cells: [8, 8] }, boundary: { top: { velocity: [1, 0] } } };
    const flow = (viscosity) => ({
      ...lid,
      equation: { type: "navier-stokes", viscosity },
      outputs: { q: { point: [0.25, 0.5], of: "u" } },
    });
    for (const [problem, input, fixed] of [
      [
        { ...fourierSquare, random: { s: series }, outputs },
        [0.5, 1.5],
        { ...fourierSquare, random: {}, equation: { conductivity: "1 + 0.5 * x + 1.5 * x^2", source: 1 }, outputs },
      ],
      [{ ...flow("nu"), random: { nu: uniform(0.05, 0.15) } }, [0.07], flow(0.07)],
    ]) {
      const [, { output }] = await (await served(problem)).post("/Evaluate", { input: [input] });
      expectAllClose(output[0], [(await solve(fixed)).summary.outputs.q.mean], 1e-4);
    }
  });

  test.each([
    [{ ...rod, outputs: {} }, "at least one output"],
    [{ ...fourierSquare, outputs: { q: { integral: "u" } } }, "a fixed number of inputs"],
  ])("refuses a problem that is no model: %#", (problem, message) => {
    const { status, stderr } = loeve(
      ["serve", "p.json", "--port", "0"],
      scratchFolder({ "p.json": JSON.stringify(problem) }),
    );
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining(message) });
  });
});

describe("remoteModel", () => {
  /** A server written from the specification alone, with two input vectors and two output vectors. */
  async function foreign(changes = {}) {
    const endpoints = {
      Info: () => ({ protocolVersion: "1.0", models: ["a", "b"] }),
      ModelInfo: () => ({ support: { Evaluate: true } }),
      InputSizes: () => ({ inputSizes: [1, 2] }),
      OutputSizes: () => ({ outputSizes: [2, 1] }),
      Evaluate: ({ input: [[x], [y, z]], config }) => ({ output: [[x, y], [(config.factor ?? 1) * z]] }),
      ...changes,
    };
    const server = createServer(async (request, response) => {
      const body = JSON.parse((await request.toArray()).join("") || "{}");
      const reply = endpoints[request.url.replace("/models/", "")](body, response);
      if (reply) response.writeHead(reply.error ? 500 : 200).end(JSON.stringify(reply));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => server.close().closeAllConnections());
    return `http://me:s3cret@127.0.0.1:${server.address().port}/models`;
  }
  const random = { p: uniform(0, 2), q: uniform(2, 4), r: uniform(4, 6) };
  const method = { name: "collocation", level: 1 };

  test("fills the vectors in order, passes the config, and outlives a broken connection", async () => {
    let calls = 0;
    const ModelInfo = (_, response) => (calls++ ? { support: { Evaluate: true } } : void response.destroy());
    const model = await remoteModel(await foreign({ ModelInfo }), {
      name: "b",
      config: { factor: 10 },
      inputs: ["r", "p", "q"],
    });
    const { outputs } = (await propagate({ random, model, method })).summary;
    expectAllClose([outputs.y1.mean, outputs.y2.mean, outputs.y3.mean], [5, 1, 30], 1e-13);
  });

  test.each([
    [{}, {}, "name: is missing; the server has a, b"],
    [{}, { name: "c" }, 'unknown model "c"'],
    [{}, { name: "a", outputs: ["x"] }, "expected 3 different names"],
    [{ Info: () => ({ protocolVersion: 0.9 }) }, {}, 'version "0.9"'],
    [{ Info: (_, response) => void response.end("<html>") }, {}, "did not answer as UM-Bridge does"],
    [{ ModelInfo: () => ({ support: {} }) }, { name: "a" }, "does not support Evaluate"],
    [{ InputSizes: () => ({ inputSizes: [4] }) }, { name: "a" }, "takes 4 numbers, but the inputs have 3"],
    [{ Evaluate: () => ({ output: [[1], [2, 3]] }) }, { name: "a" }, "did not return lists of 2, 1 finite numbers"],
    [
      { Evaluate: () => ({ error: { type: "InvalidOutput", message: "diverged" } }) },
      { name: "a" },
      "InvalidOutput: diverged",
    ],
  ])("names the fault in case %#", async (changes, options, message) => {
    const error = await remoteModel(await foreign(changes), options)
      .then((model) => propagate({ random, model, method }))
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(changes.Evaluate ? ModelError : InputError);
    expect(error.message).toContain(message);
    expect(error.message).not.toContain("s3cret");
  });

  test("aborting ends a call that is never answered", async () => {
    const stop = new AbortController();
    const model = await remoteModel(await foreign({ Evaluate: () => stop.abort(new Error("enough")) }), { name: "a" });
    await expect(model({ p: 1, q: 2, r: 3 }, { signal: stop.signal })).rejects.toThrow("enough");
  });
});

describe.skipIf(missingPython("http"))("a peer in Python, written from the specification", () => {
  function peer(...args) {
    const running = launch(process.env.PYTHON ?? "/usr/bin/python3", [projectFile("test/um-bridge/peer.py"), ...args]);
    onTestFinished(() => running.stop());
    return running;
  }

  test("drives loeve serve", async () => {
    const client = peer("client", (await served(rod)).url);
    expect([await client.ended, client.stderr]).toEqual([0, ""]);
    expect(JSON.parse(client.stdout)).toEqual({
      isVersion1: true,
      supported: ["Evaluate"],
      sizes: [[2], [2]],
      output: [[expect.closeTo(2.5 / (8 * 1.5), 12), expect.closeTo(5, 12)]],
      refusals: ["InvalidInput", "InvalidInput", "ModelNotFound", "UnsupportedFeature"].map((type) => [400, type]),
    });
  });

  test("is the model of an ensemble smoother, which drops the members that fail", async () => {
    const server = peer("server");
    const [url] = await until(() => /http:.*(?=\n)/.exec(server.stdout));
    const normal = { type: "normal", mean: 0, std: 1 };
    const request = {
      random: { a: normal, b: normal },
      model: await remoteModel(url, { config: { failEvery: 50 } }),
      observations: { outputs: { value: { value: 1.5, noise: 1 } } },
      concurrency: 4,
    };
    const method = { name: "ensemble-smoother", samples: 400, iterations: 2, localisation: false };
    const { summary } = await invert({ ...request, method: { ...method, dropFailures: true } });
    // Each of three passes loses every fiftieth member: 8, and then twice 7 or 8.
    expectClose(summary.diagnostics.dropped, 23, 0, 1);
    expect(summary.warnings.join()).toMatch(/members failed and were dropped.*InvalidOutput/);
    // The posterior of each input is N(1/2, 2/3). The bounds are four standard errors of such an ensemble.
    for (const { mean, std } of [summary.posterior.a, summary.posterior.b]) {
      expectClose(mean, 1 / 2, 0, 0.22);
      expectClose(std, Math.sqrt(2 / 3), 0, 0.12);
    }
    await expect(invert({ ...request, method })).rejects.toThrow(/InvalidOutput|did not answer as UM-Bridge/);
  });
});
