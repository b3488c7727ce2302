import { eachTriangle, type Labeller, type Placed, stroke } from "./paint.js";

/** The places along a contour at which its label is tried. */
const TRIES = 40;

/** For each level, the ends of its segments: x and y of one, then of the other. */
function segmentsAt({ cut, x, y }: Placed, values: Float64Array, levels: number[]): number[][][] {
  const segments = levels.map((): number[][] => []);
  eachTriangle(cut, (a, b, c) => {
    const low = Math.min(values[a], values[b], values[c]);
    const high = Math.max(values[a], values[b], values[c]);
    for (let k = 0; k < levels.length; k++) {
      const level = levels[k];
      if (level <= low || level > high) continue;
      const [belowA, belowB, belowC] = [values[a] < level, values[b] < level, values[c] < level];
      const [lone, ...others] = belowA === belowB ? [c, a, b] : belowA === belowC ? [b, a, c] : [a, b, c];
      segments[k].push(
        others.flatMap((other) => {
          const share = (level - values[lone]) / (values[other] - values[lone]);
          return [x[lone] + share * (x[other] - x[lone]), y[lone] + share * (y[other] - y[lone])];
        }),
      );
    }
  });
  return segments;
}

/** Draws the lines, and gives a function that labels each once, as near the middle of the picture as there is room. */
export function paintContours(
  pen: CanvasRenderingContext2D,
  place: Placed,
  values: Float64Array,
  levels: number[],
  colour: string,
): (labeller: Labeller, format: (level: number) => string) => void {
  const segments = segmentsAt(place, values, levels);
  const path = new Path2D();
  for (const [fromX, fromY, toX, toY] of segments.flat()) {
    path.moveTo(fromX, fromY);
    path.lineTo(toX, toY);
  }
  stroke(pen, path, colour, 0.8);
  const offCentre = ([x, y]: number[]): number => Math.hypot(x / place.width - 0.5, y / place.height - 0.5);
  return (labeller, format) =>
    segments.forEach((own, k) => {
      const seen = own.filter((ends) => offCentre(ends) < Math.SQRT1_2).sort((a, b) => offCentre(a) - offCentre(b));
      const stride = Math.ceil(seen.length / TRIES);
      labeller.write(format(levels[k]), () => seen.filter((_, at) => at % stride === 0), 10.5);
    });
}
