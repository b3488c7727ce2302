// A vector field on a canvas, as arrows or as flow lines.
import { SHARPNESS } from "./theme.js";

/** The components along the canvas at each CSS pixel; NaN outside the domain. */
export interface VectorImage {
  width: number;
  height: number;
  right: Float64Array;
  down: Float64Array;
}

/** In CSS pixels. */
const ARROW_SPACING = 22;
const LINE = { clearance: 7, step: 1, shortest: 36, longest: 3000, head: 5 };

function addStroke(path: Path2D, x: number, y: number, angle: number, length: number): void {
  path.moveTo(SHARPNESS * x, SHARPNESS * y);
  path.lineTo(SHARPNESS * (x - length * Math.cos(angle)), SHARPNESS * (y - length * Math.sin(angle)));
}

function addHead(path: Path2D, x: number, y: number, angle: number, length: number): void {
  for (const turn of [0.5, -0.5]) addStroke(path, x, y, angle + turn, length);
}

export function arrows({ width, height, right, down }: VectorImage): Path2D {
  const found: number[][] = [];
  for (let row = ARROW_SPACING >> 1; row < height; row += ARROW_SPACING) {
    for (let column = ARROW_SPACING >> 1; column < width; column += ARROW_SPACING) {
      const at = row * width + column;
      const size = Math.hypot(right[at], down[at]);
      if (size > 0) found.push([column, row, size, Math.atan2(down[at], right[at])]);
    }
  }
  const largest = Math.max(...found.map(([, , size]) => size));
  const path = new Path2D();
  for (const [x, y, size, angle] of found) {
    const length = 0.85 * ARROW_SPACING * Math.sqrt(size / largest); // the root keeps slow eddies visible
    const [tipX, tipY] = [x + (length / 2) * Math.cos(angle), y + (length / 2) * Math.sin(angle)];
    addStroke(path, tipX, tipY, angle, length);
    addHead(path, tipX, tipY, angle, 0.35 * length);
  }
  return path;
}

/**
 * Evenly spaced lines along the vectors, after Jobard and Lefer (1997), each as its points downstream. A line starts
 * well clear of the others, and ends in a box of a grid that another has crossed.
 */
export function flowLines({ width, height, right, down }: VectorImage): number[][][] {
  const columns = Math.ceil(width / LINE.clearance) + 2;
  const crossed = new Uint8Array(columns * (Math.ceil(height / LINE.clearance) + 2));
  const boxOf = (x: number, y: number): number =>
    (Math.floor(y / LINE.clearance) + 1) * columns + Math.floor(x / LINE.clearance) + 1;
  const directionAt = (x: number, y: number): number[] | undefined => {
    const at = x >= 0 && x < width ? Math.floor(y) * width + Math.floor(x) : -1;
    const size = Math.hypot(right[at], down[at]);
    return size > 0 ? [right[at] / size, down[at] / size] : undefined;
  };
  const trace = (seed: number[], step: number, boxes: Set<number>): number[][] => {
    const points: number[][] = [];
    for (let [x, y] = seed; points.length < LINE.longest; ) {
      const first = directionAt(x, y);
      const middle = first && directionAt(x + (step * first[0]) / 2, y + (step * first[1]) / 2);
      if (!middle || first[0] * middle[0] + first[1] * middle[1] < 0) break;
      const from = boxOf(x, y);
      x += step * middle[0];
      y += step * middle[1];
      const box = boxOf(x, y);
      if (crossed[box] || (box !== from && boxes.has(box))) break;
      boxes.add(box);
      points.push([x, y]);
    }
    return points;
  };
  const seeds: number[][] = [];
  for (let y = LINE.clearance / 2; y < height; y += LINE.clearance)
    for (let x = LINE.clearance / 2; x < width; x += LINE.clearance) seeds.push([x, y]);
  const offCentre = ([x, y]: number[]): number => Math.hypot(x - width / 2, y - height / 2);
  const around = [-columns, 0, columns].flatMap((row) => [row - 1, row, row + 1]);
  const lines: number[][][] = [];
  for (const seed of seeds.sort((a, b) => offCentre(a) - offCentre(b))) {
    const start = boxOf(seed[0], seed[1]);
    if (around.some((offset) => crossed[start + offset])) continue;
    const boxes = new Set([start]);
    const line = [...trace(seed, -LINE.step, boxes).reverse(), seed, ...trace(seed, LINE.step, boxes)];
    if (line.length * LINE.step < LINE.shortest) continue;
    for (const box of boxes) crossed[box] = 1;
    lines.push(line);
  }
  return lines;
}

/** With an arrowhead halfway along each. */
export function flowPath(image: VectorImage): Path2D {
  const path = new Path2D();
  for (const line of flowLines(image)) {
    for (const [at, [x, y]] of line.entries()) path[at === 0 ? "moveTo" : "lineTo"](SHARPNESS * x, SHARPNESS * y);
    const [[fromX, fromY], , , [x, y]] = line.slice(line.length >> 1);
    addHead(path, x, y, Math.atan2(y - fromY, x - fromX), LINE.head);
  }
  return path;
}
