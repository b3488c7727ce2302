// −∇·(K∇u) + R u³ = 1 on a strip of `count` squares of side 2, with u = 0 round it, solved in one piece without the
// library: linear triangles of size 2 / cells, halved in the middle of each square, with constrained hanging nodes.

const fromCentre = (x, y) => Math.max(Math.abs(x - 1), Math.abs((y % 2) - 1));
export const isInPatch = (x, y) => fromCentre(x, y) < 0.5 - 1e-9;

/** Overwrites b. Row i of the band holds the columns i − width … i. */
function solveBanded(band, width, b) {
  const at = (i, j) => i * (width + 1) + width + j - i;
  for (let i = 0; i < b.length; i++) {
    const first = Math.max(0, i - width);
    for (let j = first; j <= i; j++) {
      let sum = band[at(i, j)];
      for (let k = first, p = at(i, 0), q = at(j, 0); k < j; k++) sum -= band[p + k] * band[q + k];
      band[at(i, j)] = j < i ? sum / band[at(j, j)] : Math.sqrt(sum);
    }
    for (let j = first; j < i; j++) b[i] -= band[at(i, j)] * b[j];
    b[i] /= band[at(i, i)];
  }
  for (let i = b.length - 1; i >= 0; i--) {
    b[i] /= band[at(i, i)];
    for (let j = Math.max(0, i - width); j < i; j++) b[j] -= band[at(i, j)] * b[i];
  }
}

/** Returns a solver, which takes k1, r1, k2, … and returns u at the vertices as a function of x and y. */
export function monolithic(count, cells) {
  const [h, nx, ny] = [1 / cells, 2 * cells, 2 * cells * count];
  const numbers = new Map();
  for (let j = 1; j < ny; j++) {
    for (let i = 1; i < nx; i++)
      if ((i % 2 === 0 && j % 2 === 0) || isInPatch(i * h, j * h)) numbers.set(`${i},${j}`, numbers.size);
  }
  const unknownsOf = (i, j) => {
    if (numbers.has(`${i},${j}`)) return [[numbers.get(`${i},${j}`), 1]];
    if (i % nx === 0 || j % ny === 0) return [];
    return [-1, 1].map((side) => [numbers.get(`${i + side * (i % 2)},${j + side * (j % 2)}`), 0.5]);
  };
  const triangles = [];
  for (let j = 0; j < ny; j++) {
    for (let i = 0; i < nx; i++) {
      const side = isInPatch((i + 0.5) * h, (j + 0.5) * h) ? 1 : 2;
      if (i % side || j % side) continue;
      const square = fromCentre((i + 0.5) * h, (j + 0.5) * h) < 0.25 ? Math.floor((j * h) / 2) + 1 : 0;
      // The right angle comes first.
      for (const apex of [unknownsOf(i + side, j), unknownsOf(i, j + side)])
        triangles.push({
          corners: [apex, unknownsOf(i, j), unknownsOf(i + side, j + side)],
          area: (side * h) ** 2 / 2,
          square,
        });
    }
  }
  const spans = triangles.map(({ corners }) => corners.flat().map(([n]) => n));
  const width = spans.reduce((most, span) => Math.max(most, Math.max(...span) - Math.min(...span)), 0);
  const stiffness = [
    [1, -0.5, -0.5],
    [-0.5, 0.5, 0],
    [-0.5, 0, 0.5],
  ];
  const rule = [0, 1, 2].map((q) => [0, 1, 2].map((a) => (a === q ? 2 / 3 : 1 / 6)));
  const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

  return (inputs) => {
    const u = new Float64Array(numbers.size);
    const valueAt = (unknowns) => unknowns.reduce((sum, [n, weight]) => sum + weight * u[n], 0);
    for (let change = 1; change > 1e-7; ) {
      const [band, step] = [new Float64Array(u.length * (width + 1)), new Float64Array(u.length)];
      for (const { corners, area, square } of triangles) {
        const [k, r] = square ? [1 + inputs[`k${square}`], (inputs[`r${square}`] * area) / 3] : [1, 0];
        const values = corners.map(valueAt);
        const sum = (f) => r && r * rule.reduce((total, shapes) => total + f(dot(shapes, values), shapes), 0);
        for (let a = 0; a < 3; a++) {
          const residual = area / 3 - k * dot(stiffness[a], values) - sum((v, shapes) => v ** 3 * shapes[a]);
          for (const [m, weight] of corners[a]) step[m] += weight * residual;
          for (let b = 0; b < 3; b++) {
            const entry = k * stiffness[a][b] + sum((v, shapes) => 3 * v * v * shapes[a] * shapes[b]);
            for (const [m, first] of corners[a])
              for (const [n, second] of corners[b]) if (n <= m) band[(m + 1) * width + n] += first * second * entry;
          }
        }
      }
      solveBanded(band, width, step);
      for (let n = 0; n < u.length; n++) u[n] += step[n];
      change = Math.max(...step.map(Math.abs));
    }
    return (x, y) => valueAt(unknownsOf(Math.round(x / h), Math.round(y / h)));
  };
}
