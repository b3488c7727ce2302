// The eye of a 3D view, which turns about the vertical.
import type { Moves } from "./controls.js";
import type { Camera, Vector } from "./scene.js";

export interface Orbit {
  azimuth: number;
  elevation: number;
  zoom: number;
  /** Of the middle of the picture, to the right and upwards, in the scene's units. */
  shift: number[];
}

export const firstOrbit = (): Orbit => ({ azimuth: -1, elevation: 0.45, zoom: 1, shift: [0, 0] });

/** Radians for a pixel of a drag. */
const TURN = 0.01;
const ZOOM = { least: 0.5, most: 256 };

export const dot = (a: number[], b: number[]): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

function frameOf({ azimuth, elevation }: Orbit): Record<"right" | "up" | "back", Vector> {
  const [cos, sin] = [Math.cos(azimuth), Math.sin(azimuth)];
  const right: Vector = [-sin, cos, 0];
  const up: Vector = [-cos * Math.sin(elevation), -sin * Math.sin(elevation), Math.cos(elevation)];
  const back: Vector = [cos * Math.cos(elevation), sin * Math.cos(elevation), Math.sin(elevation)];
  return { right, up, back };
}

/** At first, a box with these `sides` nearly fills the picture. */
export function cameraOf(orbit: Orbit, aspect: number, sides: number[]): Camera & { right: Vector } {
  const { zoom, shift } = orbit;
  const { right, up, back } = frameOf(orbit);
  const first = frameOf(firstOrbit());
  const [width, height] = [first.right, first.up].map(
    (along) => dot(along.map(Math.abs), sides) / Math.hypot(...sides),
  );
  const halfHeight = (1.08 * Math.max(height, width / aspect)) / zoom;
  const centre = right.map((along, a) => shift[0] * along + shift[1] * up[a]) as Vector;
  return { centre, right, up, back, halfHeight, halfWidth: aspect * halfHeight };
}

/** A drag turns, or with Shift pans. */
export function orbitMoves(orbit: Orbit, canvas: HTMLCanvasElement, camera: () => Camera, redraw: () => void): Moves {
  const move = (changed: Partial<Orbit>): void => {
    Object.assign(orbit, changed);
    redraw();
  };
  const halves = (): number[] => {
    const { halfWidth, halfHeight } = camera();
    return [halfWidth, halfHeight];
  };
  const shifted = (right: number, up: number): number[] =>
    [orbit.shift[0] + right, orbit.shift[1] + up].map((along) => Math.max(-1, Math.min(1, along)));
  return {
    drag(right, down, pans) {
      const pixel = (2 * halves()[1]) / canvas.clientHeight;
      const elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, orbit.elevation + TURN * down));
      move(
        pans ? { shift: shifted(-pixel * right, pixel * down) } : { azimuth: orbit.azimuth - TURN * right, elevation },
      );
    },
    zoom(factor, right, down) {
      const zoom = Math.max(ZOOM.least, Math.min(ZOOM.most, orbit.zoom * factor));
      const [width, height] = halves().map((half) => 2 * half * (1 - orbit.zoom / zoom));
      move({ zoom, shift: shifted((right - 0.5) * width, (0.5 - down) * height) });
    },
    reset: () => move(firstOrbit()),
  };
}
