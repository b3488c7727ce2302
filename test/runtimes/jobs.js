// The main job, for any runtime: it imports nothing, and returns plain numbers.

/** −(k u′)′ = 1 with k uniform on [1, 2], so the middle has the mean ln 2 / 8, which linear elements hit exactly. */
export const MIDDLE = Math.LN2 / 8;

const rod = {
  mesh: { shape: "interval", cells: 16 },
  random: { k: { type: "uniform", min: 1, max: 2 } },
  equation: { conductivity: "k", source: 1 },
  boundary: { all: { value: 0 } },
  outputs: { q: { point: [0.5] } },
};

export const sampled = (samples) => ({
  mesh: { shape: "rectangle", cells: [24, 24] },
  random: { g: { type: "series", family: "fourier", amplitude: 1, decay: 2, terms: 8, variables: "normal" } },
  equation: { conductivity: "exp(g)", source: 1 },
  boundary: { all: { value: 0 } },
  outputs: { q: { integral: "u" } },
  method: { name: "monte-carlo", samples },
});

/**
 * `answers()` counts the messages from workers. Progress is held up until one has returned a job, so that the
 * workers take part however slowly they start.
 */
export async function mainJob(solve, backend, answers) {
  const mean = async (method) => (await solve({ ...rod, method }, { backend })).summary.outputs.q.mean;
  const figures = ({ summary, variance }) => [summary.outputs.q.mean, summary.outputs.q.std, variance[312]];
  const before = answers();
  let wait = 0;
  const onProgress = () => {
    wait += 50;
    for (const end = performance.now() + wait; answers() < before + 2 && performance.now() < end; );
  };
  const shared = await solve(sampled(8192), { backend, threads: 2, onProgress });
  return {
    backend: shared.summary.backend,
    warnings: shared.summary.warnings,
    helped: answers() >= before + 2,
    shared: figures(shared),
    alone: figures(await solve(sampled(8192), { backend, threads: 1 })),
    middles: [
      await mean({ name: "galerkin", degree: 8 }),
      await mean({ name: "collocation", tolerance: 1e-10, refineMesh: false }),
    ],
  };
}
