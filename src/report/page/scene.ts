// What the 3D view asks of WebGL. The renderer is a bundle of its own, which only 3D results load.

export type Vector = [number, number, number];

export interface Surface {
  /** Three corners for each triangle, with three coordinates each. */
  positions: Float32Array;
  /** One colour, or for each corner its place in the palette from 0 to 1. */
  paint: string | Float32Array;
  opacity: number;
  /** Whether the scene's `cut` applies to it. */
  cut: boolean;
  /** Whether it is drawn over another surface in the same place. */
  raised?: boolean;
}

export interface Scene {
  surfaces: Surface[];
  /** Two ends for each line. */
  edges: Float32Array;
  /** Red, green, blue and alpha of 256 colours. */
  palette: Uint8Array;
  /** Points p with normal · p + constant < 0 are cut away. */
  cut?: { normal: Vector; constant: number };
}

/** An orthographic view of a scene that fits into the unit ball. */
export interface Camera {
  centre: Vector;
  up: Vector;
  /** From the centre to the eye. */
  back: Vector;
  halfWidth: number;
  halfHeight: number;
}

export interface Renderer {
  draw(scene: Scene, camera: Camera, pen: CanvasRenderingContext2D): void;
  close(): void;
}
