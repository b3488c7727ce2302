import { uniform } from "./problems.js";

/**
 * A strip whose solution is known and a polynomial in the germs: u = (a + g(0))(1 − x) + f² x(1 − x)/2, where
 * g(0) = g.1 + g.2 / 2. Its vertex values are exact.
 */
export const strip = {
  title: "Strip",
  mesh: { shape: "rectangle", cells: [8, 2], y: [0, 0.5] },
  element: "Q1",
  random: {
    a: uniform(1, 3),
    f: { type: "normal", mean: 2, std: 0.5 },
    g: { type: "series", term: "cos(m*x) / m", terms: 2 },
  },
  equation: { conductivity: 1, source: "f^2" },
  boundary: { left: { value: "a + g" }, right: { value: 0 } },
  outputs: { middle: { point: [0.5, 0.25], exceeds: 2 }, flow: { outflow: "right" } },
  method: { name: "collocation", level: 2 },
};

export function stripAt(x, { a, f, "g.1": g1 = 0, "g.2": g2 = 0 }) {
  return (a + g1 + g2 / 2) * (1 - x) + (f ** 2 * x * (1 - x)) / 2;
}
