import { describe, expect, test } from "vitest";
import { randomField } from "../../dist/index.js";
import { BACKENDS } from "../support/backends.js";
import { expectAllClose } from "../support/numbers.js";

/** The share captured and four values of a realisation, as the first release gave them. Its checkpoints need these. */
const RELEASED = [
  [
    { shape: "rectangle", cells: 6 },
    { kernel: "exponential", length: 0.2, modes: 100 },
    [0.8506461109113554, 0.03994754678376798, -0.3573145318072541, 1.0853971448223967, 1.604827219797005],
  ],
  [
    { shape: "box", cells: 2 },
    { kernel: "gaussian", length: 0.8, modes: 40 },
    [0.999767877800107, 0.13508995017046807, 1.8652908232757646, 1.2761869598261932, 1.4213499842524413],
  ],
];

describe.each(BACKENDS)("on %s", (backend) => {
  const draw = (mesh, field, threads) =>
    randomField({ mesh, field: { ...field, std: 1 }, seed: 5 }, { backend, threads });

  test.each(RELEASED)(
    "the modes on %j are the released ones, equal eigenvalues and all",
    async (mesh, field, values) => {
      const { captured, realisations } = await draw(mesh, field, 1);
      // Eigenvalues a millionth apart turn their modes by a million roundings.
      expectAllClose([captured, ...[0, 9, 17, 26].map((vertex) => realisations[0][vertex])], values, 1e-8);
    },
  );

  test("threads change no bit of the modes", async () => {
    const [mesh, field] = RELEASED[0];
    expect((await draw(mesh, field, 3)).realisations).toEqual((await draw(mesh, field, 1)).realisations);
  });
});
