import { expect, test } from "vitest";
import { Refusals, remedyFor, SilentRefusal } from "../../dist/cli/queue/refusals.js";

const reply = (message) => Object.assign(new Error(message), { name: "ReplyError" });
/** The first of these seconds at which the error is found to last. */
function lastingAt(error, seconds, refusals = new Refusals()) {
  return seconds.find((second) => refusals.lasts(error, 1000 * second));
}
const MINUTE = Array.from({ length: 60 }, (_, second) => second);

test.each([
  [reply("OOM command not allowed when used memory > 'maxmemory'."), "out of memory"],
  [reply("READONLY You can't write against a read only replica."), "primary"],
  [reply("NOPERM this user has no permissions to run the 'hset' command"), "user and password"],
  [new SilentRefusal("it keeps dropping the set-up"), "out of memory"],
])("%s lasts after ten seconds", (error, remedy) => {
  expect(lastingAt(error, MINUTE)).toBe(10);
  expect(remedyFor(error.message)).toContain(remedy);
});

test("a Redis that is away or loading, or that refuses now and then, is waited for", () => {
  expect(lastingAt(new Error("connect ECONNREFUSED"), MINUTE)).toBeUndefined();
  expect(lastingAt(reply("LOADING Redis is loading the dataset in memory"), MINUTE)).toBeUndefined();
  expect(
    lastingAt(
      reply("OOM"),
      MINUTE.filter((second) => second % 12 < 8),
    ),
  ).toBeUndefined();
});
