// Drawing on a map's canvas, in its pixels.
import { scale } from "@observablehq/plot";
import type { Scheme } from "../figures.js";
import type { Cut } from "./cut.js";
import { MAP_INK, type Scale, SHARPNESS } from "./theme.js";

/** A cut as it lies on a canvas. */
export interface Placed {
  cut: Cut;
  x: Float64Array;
  y: Float64Array;
  width: number;
  height: number;
}

export function eachTriangle({ pieces }: Cut, visit: (a: number, b: number, c: number) => void): void {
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
export function paletteOf(scheme: Scheme): Uint32Array {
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

/** From a value to its place on the colour scale, from 0 to 1. */
export function shadeOf({ domain: [low, high], log }: Scale): (value: number) => number {
  if (!log) return (value) => (value - low) / (high - low);
  const span = Math.log(high / low);
  return (value) => Math.log(Math.max(value, low) / low) / span;
}

export function paintColours(pen: CanvasRenderingContext2D, image: Float64Array, scheme: Scheme, scale: Scale): void {
  const pixels = pen.createImageData(pen.canvas.width, pen.canvas.height);
  const [out, palette, shade] = [new Uint32Array(pixels.data.buffer), paletteOf(scheme), shadeOf(scale)];
  for (let i = 0; i < image.length; i++) {
    if (!Number.isNaN(image[i])) out[i] = palette[Math.max(0, Math.min(255, Math.floor(256 * shade(image[i]))))];
  }
  pen.putImageData(pixels, 0, 0);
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

/** `width` and `dash` are in CSS pixels. */
export function stroke(pen: CanvasRenderingContext2D, path: Path2D, colour: string, width: number, dash = 0): void {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width * SHARPNESS, lineCap: "round", lineJoin: "round" });
  pen.setLineDash(dash > 0 ? [dash * SHARPNESS] : []);
  pen.stroke(path);
}

/** Writes labels with a halo, each only where it fits on the canvas and beside the earlier ones. */
export class Labeller {
  private readonly pen: CanvasRenderingContext2D;
  private readonly taken: { x: number; y: number; reach: number }[] = [];

  constructor(pen: CanvasRenderingContext2D) {
    this.pen = pen;
  }

  /** Keeps labels off a symbol. */
  avoid(x: number, y: number): void {
    this.taken.push({ x, y, reach: 3 * SHARPNESS });
  }

  /** Centres the text on the first of the places that is free, and says whether there was one. */
  write(text: string, places: (reach: number) => number[][], size = 12): boolean {
    const { pen, taken } = this;
    const half = (size * SHARPNESS) / 2;
    pen.font = `${size * SHARPNESS}px system-ui, sans-serif`;
    const reach = pen.measureText(text).width / 2 + 2 * SHARPNESS;
    const free = places(reach).find(
      ([x, y]) =>
        Math.min(x - reach, pen.canvas.width - x - reach, y - half, pen.canvas.height - y - half) >= 0 &&
        taken.every((other) => Math.abs(other.x - x) > other.reach + reach || Math.abs(other.y - y) > 1.8 * half),
    );
    if (!free) return false;
    const [x, y] = free;
    taken.push({ x, y, reach });
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round", fillStyle: MAP_INK });
    Object.assign(pen, { strokeStyle: "#ffffffe0", lineWidth: 3 * SHARPNESS });
    pen.setLineDash([]);
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
    return true;
  }
}
