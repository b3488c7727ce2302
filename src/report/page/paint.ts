// Drawing on a map's canvas, in its pixels.
import { scale } from "@observablehq/plot";
import type { Cut } from "./cut.js";
import { roundUp } from "./theme.js";

export type Scheme = "viridis" | "magma" | "cividis" | "burd";

/** A cut as it lies on a canvas. */
export interface Placed {
  cut: Cut;
  x: Float64Array;
  y: Float64Array;
  width: number;
  height: number;
}

function eachTriangle({ pieces }: Cut, visit: (a: number, b: number, c: number) => void): void {
  for (const { points } of pieces) for (let k = 2; k < points.length; k++) visit(points[0], points[k - 1], points[k]);
}

/** The values at each pixel, linear in each triangle; NaN outside the domain. */
export function raster({ cut, x, y, width, height }: Placed, values: Float64Array): Float64Array {
  const image = new Float64Array(width * height).fill(Number.NaN);
  eachTriangle(cut, (a, b, c) => {
    const [bx, by, cx, cy] = [x[b] - x[a], y[b] - y[a], x[c] - x[a], y[c] - y[a]];
    const area = bx * cy - by * cx;
    const left = Math.max(0, Math.ceil(Math.min(x[a], x[b], x[c]) - 0.5));
    const right = Math.min(width, Math.max(x[a], x[b], x[c]));
    const bottom = Math.min(height, Math.max(y[a], y[b], y[c]));
    for (let row = Math.max(0, Math.ceil(Math.min(y[a], y[b], y[c]) - 0.5)); row < bottom; row++) {
      for (let column = left; column < right; column++) {
        const dx = column + 0.5 - x[a];
        const dy = row + 0.5 - y[a];
        const s = (dx * cy - dy * cx) / area;
        const t = (bx * dy - by * dx) / area;
        if (s >= -1e-9 && t >= -1e-9 && s + t <= 1 + 1e-9)
          image[row * width + column] = values[a] + s * (values[b] - values[a]) + t * (values[c] - values[a]);
      }
    }
  });
  return image;
}

const palettes = new Map<Scheme, Uint32Array>();

/** 256 pixels from the scheme's low end to its high end. */
function paletteOf(scheme: Scheme): Uint32Array {
  let palette = palettes.get(scheme);
  if (!palette) {
    const colours = scale({ color: { type: "linear", scheme, domain: [0, 255] } });
    const strip = new OffscreenCanvas(256, 1).getContext("2d") as OffscreenCanvasRenderingContext2D;
    for (let i = 0; i < 256; i++) {
      strip.fillStyle = colours.apply(i);
      strip.fillRect(i, 0, 1, 1);
    }
    palette = new Uint32Array(strip.getImageData(0, 0, 256, 1).data.buffer);
    palettes.set(scheme, palette);
  }
  return palette;
}

export function paintColours(
  pen: CanvasRenderingContext2D,
  image: Float64Array,
  scheme: Scheme,
  [low, high]: number[],
): void {
  const pixels = pen.createImageData(pen.canvas.width, pen.canvas.height);
  const [out, palette] = [new Uint32Array(pixels.data.buffer), paletteOf(scheme)];
  for (let i = 0; i < image.length; i++) {
    if (!Number.isNaN(image[i]))
      out[i] = palette[Math.max(0, Math.min(255, Math.floor((256 * (image[i] - low)) / (high - low))))];
  }
  pen.putImageData(pixels, 0, 0);
}

/** Lines at the multiples of a round step that gives about a dozen. */
export function contours({ cut, x, y }: Placed, values: Float64Array, [low, high]: number[]): Path2D {
  const step = roundUp((high - low) / 16);
  const levels: number[] = [];
  for (let count = Math.ceil(low / step + 0.01); count < high / step - 0.01; count++) levels.push(count * step);
  const path = new Path2D();
  eachTriangle(cut, (a, b, c) => {
    for (const level of levels) {
      const [belowA, belowB, belowC] = [values[a] < level, values[b] < level, values[c] < level];
      if (belowA === belowB && belowB === belowC) continue;
      const [lone, ...others] = belowA === belowB ? [c, a, b] : belowA === belowC ? [b, a, c] : [a, b, c];
      others.forEach((other, end) => {
        const share = (level - values[lone]) / (values[other] - values[lone]);
        path[end === 0 ? "moveTo" : "lineTo"](
          x[lone] + share * (x[other] - x[lone]),
          y[lone] + share * (y[other] - y[lone]),
        );
      });
    }
  });
  return path;
}

/** Closed outlines through the given points; two points make a line. */
export function outlines({ x, y }: Placed, loops: number[][]): Path2D {
  const path = new Path2D();
  for (const points of loops) {
    // closePath is very slow on long paths.
    path.moveTo(x[points[points.length - 1]], y[points[points.length - 1]]);
    for (const point of points) path.lineTo(x[point], y[point]);
  }
  return path;
}

/** Arrows on a grid, from the rasters of a vector's components along the canvas. */
export function arrows({ width, height }: Placed, right: Float64Array, down: Float64Array, spacing: number): Path2D {
  const found: number[][] = [];
  for (let row = spacing >> 1; row < height; row += spacing) {
    for (let column = spacing >> 1; column < width; column += spacing) {
      const at = row * width + column;
      if (Math.hypot(right[at], down[at]) > 0)
        found.push([column, row, Math.hypot(right[at], down[at]), Math.atan2(down[at], right[at])]);
    }
  }
  const largest = Math.max(...found.map(([, , size]) => size));
  const path = new Path2D();
  for (const [x, y, size, angle] of found) {
    const length = 0.85 * spacing * Math.sqrt(size / largest); // the root keeps slow eddies visible
    const [tipX, tipY] = [x + (length / 2) * Math.cos(angle), y + (length / 2) * Math.sin(angle)];
    for (const [turn, share] of [
      [0, 1],
      [0.5, 0.35],
      [-0.5, 0.35],
    ]) {
      path.moveTo(tipX, tipY);
      path.lineTo(tipX - share * length * Math.cos(angle + turn), tipY - share * length * Math.sin(angle + turn));
    }
  }
  return path;
}

export function stroke(pen: CanvasRenderingContext2D, path: Path2D, colour: string, width: number): void {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: "round", lineJoin: "round" });
  pen.stroke(path);
}
