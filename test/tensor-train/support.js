import { IndexSet } from "../../dist/probability/indices.js";

/** The root mean square H¹ seminorm of the difference of two surrogates on one mesh of triangles, by vertex. */
export function distance({ points, cells }, ...surrogates) {
  const sets = surrogates.map(({ indices }) => new IndexSet(indices));
  let total = 0;
  for (const index of new IndexSet(surrogates.flatMap(({ indices }) => indices)).members) {
    const [first, second] = surrogates.map(({ field }, s) => {
      const term = sets[s].find(index);
      return (vertex) => (term < 0 ? 0 : field.coefficients[vertex * field.terms + term]);
    });
    for (let at = 0; at < cells.length; at += 3) {
      const side = (k, of) => of(cells[at + k]) - of(cells[at]);
      const sides = (of) => [side(1, of), side(2, of)];
      const [x, y] = [sides((v) => points[2 * v]), sides((v) => points[2 * v + 1])];
      const u = sides((v) => first(v) - second(v));
      const area = Math.abs(x[0] * y[1] - x[1] * y[0]);
      total += ((u[0] * y[1] - u[1] * y[0]) ** 2 + (u[0] * x[1] - u[1] * x[0]) ** 2) / (2 * area);
    }
  }
  return Math.sqrt(total);
}
