// The solver's side of the messages. It runs in a Web Worker, or in Electron's utility process.
//
// The page sends { id, call, ...arguments } or { cancel: id }. A call is answered by any number of { id, progress } and
// { id, preview }, and then by one { id, value } or { id, fault: { message, line } }.
import { check, readProblem, saveResult, solveWithPreviews, toVtu, withFiles } from "loeve";
import { reportHtml } from "loeve/report";

const PROGRESS_MILLISECONDS = 100;
const WRITERS = new Map([
  ["report.html", reportHtml],
  ["result.npz", (result) => saveResult(result)],
  ["fields.vtu", (result) => toVtu(result)],
]);

/** Runs `action` on the problem in `text`, which can name the `files` and no others. Its errors get their line. */
async function withProblem({ text, files }, action) {
  const { data, lineOf } = await readProblem(text);
  try {
    return await withFiles(files, (directory) => action(data, directory));
  } catch (error) {
    throw Array.isArray(error.path) ? Object.assign(error, { line: lineOf(error.path) }) : error;
  }
}

/** Answers through `post`, and returns the function that takes the page's messages. */
export function serveSolver(post) {
  const running = new Map();
  const calls = {
    check: (request, signal) => withProblem(request, (problem, directory) => check(problem, { directory, signal })),

    solve({ id, ...request }, signal) {
      let reported = -Infinity;
      const onProgress = (progress) => {
        if (performance.now() - reported < PROGRESS_MILLISECONDS) return;
        reported = performance.now();
        post({ id, progress });
      };
      const onPreview = (preview) => post({ id, preview });
      const options = { signal, partial: true, flux: true, ensemble: true, onProgress, onPreview };
      return withProblem(request, (problem, directory) => solveWithPreviews(problem, { ...options, directory }));
    },

    write({ name, result }) {
      if (!WRITERS.has(name)) throw new Error(`there is no file ${name}`);
      return WRITERS.get(name)(result);
    },
  };

  return async (message) => {
    const { id, call, cancel } = message ?? {};
    if (cancel !== undefined) return running.get(cancel)?.abort();
    const controller = new AbortController();
    running.set(id, controller);
    try {
      if (!Object.hasOwn(calls, call)) throw new Error(`there is no call ${call}`);
      post({ id, value: await calls[call](message, controller.signal) });
    } catch (error) {
      post({ id, fault: { message: error.message, line: error.line } });
    } finally {
      running.delete(id);
    }
  };
}
