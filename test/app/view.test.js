import { request } from "node:http";
import { expect, test } from "vitest";
import { loeve, scratchFolder } from "../support/cli.js";
import { until } from "../support/processes.js";
import { bar, EXACT } from "./support.js";
import { viewing } from "./viewing.js";

test("serves its page and results to its own host alone, and follows the files that the problem names", async () => {
  const table = (value) => `x,s\n0,${value}\n1,${value}\n`;
  const problem = `${bar(EXACT, "f * s")}data: { s: { file: s.csv } }\n`;
  const { child, url, save, middle } = await viewing({ "bar.yaml": problem, "s.csv": table(1) });
  expect(await until(middle)).toBe("1.000000");
  save("s.csv", table(3));
  await until(async () => (await middle()) === "3.000000");

  const statusOf = (path, options) =>
    new Promise((resolve, reject) => {
      const answered = (response) => resolve(response.resume().statusCode);
      request(url, { path, ...options }, answered)
        .on("error", reject)
        .end();
    });
  for (const path of ["/bar.yaml", "/s.csv", "/../package.json", "/cli/main.js", "/report/%2e%2e/index.js", "//"])
    expect([path, await statusOf(path)]).toEqual([path, 404]);
  for (const host of ["other.example", "127.0.0.1.other.example", "localhost.other.example:80"])
    expect([host, await statusOf("/result", { headers: { host } })]).toEqual([host, 403]);
  expect(await statusOf("/result", { headers: { host: "localhost:8000" } })).toBe(200);
  expect(await statusOf("/", { method: "POST" })).toBe(405);
  expect(await child.stop("SIGTERM")).toBe(0);
});

test("a file that is not there is named at once", () => {
  const { status, stderr } = loeve(["view", "absent.yaml"], scratchFolder());
  expect([status, stderr]).toEqual([2, expect.stringContaining("no such file")]);
});
