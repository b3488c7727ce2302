// The 3D view of a figure's maps. Without WebGL it stays out of the page, and the slices stand alone.
import { figure } from "../numbers.js";
import { checkbox, choice, follow, slider, zoomButtons } from "./controls.js";
import { element, oncePerFrame, type Page } from "./dom.js";
import { type Choices, type Gallery, isField, type Layer, layerData, scaleOf } from "./layers.js";
import { legendOf, trackColour } from "./legend.js";
import { cameraOf, dot, firstOrbit, type Orbit, orbitMoves } from "./orbit.js";
import { paintMarkers, paintTracks } from "./overlay.js";
import { Labeller, stroke } from "./paint.js";
import { saveButtons } from "./save.js";
import type { Renderer, Scene } from "./scene.js";
import { planeOf, stretchesFor } from "./section.js";
import { skinOf } from "./skin.js";
import { sceneOf } from "./surfaces.js";
import { SHARPNESS } from "./theme.js";
import { sliceText, stretchControl } from "./toolbar.js";

interface SolidChoices {
  orbit: Orbit;
  layer: number;
  cut: boolean;
  isosurface: boolean;
  /** Of the isosurface, in stops along the colour scale. */
  level: number;
  /** The numbers of regions. */
  hidden: Set<number>;
  /** Of z. */
  stretch?: number;
}

const SIZE = { width: 760, height: 420 };
const STOPS = 100;
const MAX_REGIONS = 16;
/** The length of the axes in the corner, in CSS pixels. */
const TRIAD = 26;
/** Readable on a light page and a dark one. */
const GREY = "#768290";

function levelOf(layer: Layer, log: boolean, stop: number): number | undefined {
  if (!isField(layer)) return undefined;
  const scale = scaleOf(layer, log);
  const [low, high] = scale.domain;
  const level = scale.log ? low * (high / low) ** (stop / STOPS) : low + (stop * (high - low)) / STOPS;
  return Number(figure(level, 3, scale.log ? 0 : (high - low) / 10));
}

function paintTriad(pen: CanvasRenderingContext2D, names: string[], right: number[], up: number[]): void {
  Object.assign(pen, {
    font: `${13 * SHARPNESS}px system-ui, sans-serif`,
    fillStyle: GREY,
    textAlign: "center",
    textBaseline: "middle",
  });
  const [x, y] = [SHARPNESS * (TRIAD + 18), pen.canvas.height - SHARPNESS * (TRIAD + 18)];
  for (const [a, name] of names.entries()) {
    const tip = (length: number): number[] => [x + SHARPNESS * length * right[a], y - SHARPNESS * length * up[a]];
    stroke(pen, new Path2D(`M${x} ${y}L${tip(TRIAD).join(" ")}`), GREY, 1.5);
    const [left, top] = tip(TRIAD + 9);
    pen.fillText(name, left, top);
  }
}

function showSolid(
  place: HTMLElement,
  renderer: Renderer,
  gallery: Gallery,
  choices: Choices,
  own: SolidChoices,
): () => void {
  const { geometry, layers, markers, tracks } = gallery;
  const extents = geometry.ranges.map(([low, high]) => high - low);
  // Only a flat body is stretched.
  const flatness = Math.max(1, Math.min(extents[0], extents[1]) / extents[2]);
  const stretch = (): number => own.stretch ?? stretchesFor(flatness).usual;
  const sides = (): number[] => extents.with(2, stretch() * extents[2]);
  const cameraNow = () => cameraOf(own.orbit, canvas.width / canvas.height, sides());
  const placer = (): ((value: number, axis: number) => number) => {
    const radius = Math.hypot(...sides()) / 2;
    const factors = [1, 1, stretch()].map((factor) => factor / radius);
    return (value, axis) => (value - geometry.ranges[axis][0] - extents[axis] / 2) * factors[axis];
  };
  const shown = (cell: number): boolean => !own.hidden.has(geometry.regions?.[cell] ?? 0);
  const layerNow = (): Layer => (layers[own.layer] ?? layers[0])(choices);
  const canvas = element("canvas", { role: "img", className: "solid" });
  const pen = canvas.getContext("2d") as CanvasRenderingContext2D;
  const [heading, below] = [element("h3"), element("div")];
  let skin = skinOf(geometry, shown);
  let built: { scene: Scene; layer: Layer; side: number } | undefined;

  const paint = (): void => {
    const camera = cameraNow();
    // The cut takes away the part that is nearer the eye.
    const side = own.cut && camera.back[choices.across] < 0 ? -1 : 1;
    const placed = placer();
    if (built?.side !== side) {
      const layer = layerNow();
      const plane = own.cut ? { ...planeOf(geometry, choices), side } : undefined;
      const level = own.isosurface ? levelOf(layer, choices.log, own.level) : undefined;
      built = { layer, side, scene: sceneOf({ geometry, placed, shown, skin, layer, log: choices.log, plane, level }) };
    }
    pen.clearRect(0, 0, canvas.width, canvas.height);
    renderer.draw(built.scene, camera, pen);
    const project = (point: number[]): number[] => {
      const offset = point.map((value, a) => placed(value, a) - camera.centre[a]);
      return [
        (canvas.width * (1 + dot(offset, camera.right) / camera.halfWidth)) / 2,
        (canvas.height * (1 - dot(offset, camera.up) / camera.halfHeight)) / 2,
      ];
    };
    for (const [k, lines] of tracks.entries()) paintTracks(pen, lines, 3, project, trackColour(built.layer, k));
    paintMarkers(pen, markers, project, new Labeller(pen));
    paintTriad(pen, geometry.axes, camera.right, camera.up);
  };
  const levelText = (): string => String(levelOf(layerNow(), choices.log, own.level) ?? "");
  const draw = (): void => {
    const layer = layerNow();
    const width = Math.min(SIZE.width, place.clientWidth);
    if (width === 0) return;
    const remarks = [
      own.cut && `cut at ${sliceText(geometry, choices)}`,
      own.isosurface && isField(layer) && `isosurface at ${levelText()}`,
      stretch() !== 1 && `z scale ×${stretch()}`,
    ];
    canvas.ariaLabel = heading.textContent = [`${layer.title} in 3D`, ...remarks.filter(Boolean)].join(", ");
    Object.assign(canvas, { width: SHARPNESS * width, height: SHARPNESS * Math.min(SIZE.height, width) });
    canvas.style.width = `${width}px`;
    below.replaceChildren(...legendOf(gallery, layer, choices.log, 18, Math.min(420, width - 36)));
    level.refresh();
    built = undefined;
    paint();
  };
  const choose = (changed: Partial<SolidChoices>): void => {
    Object.assign(own, changed);
    draw();
  };
  const toggle = (region: number, isShown: boolean): void => {
    own.hidden[isShown ? "delete" : "add"](region);
    skin = skinOf(geometry, shown);
    draw();
  };

  const moves = orbitMoves(own.orbit, canvas, cameraNow, oncePerFrame(paint));
  follow(canvas, moves);
  const level = slider("Level", { last: STOPS, at: own.level, text: levelText }, (stop) => choose({ level: stop }));
  level.row.hidden = !own.isosurface;
  const showIsosurface = (isosurface: boolean): void => {
    level.row.hidden = !isosurface;
    choose({ isosurface });
  };
  const all = layers.map((layer) => layer({}));
  const regions = geometry.regionNames
    .slice(0, MAX_REGIONS)
    .map((name, r) => checkbox(name, !own.hidden.has(r + 1), (isShown) => toggle(r + 1, isShown)));
  const toolbar = element(
    "div",
    { className: "tools toolbar" },
    all.length > 1 &&
      choice(
        "Show",
        all.map(({ title, name = title }) => name),
        own.layer,
        (layer) => choose({ layer }),
      ),
    checkbox("Cut at the slice", own.cut, (cut) => choose({ cut })),
    all.some(isField) && checkbox("Isosurface", own.isosurface, showIsosurface),
    level.row,
    regions.length > 1 && element("span", { role: "group", ariaLabel: "Regions", className: "group" }, ...regions),
    stretchControl(flatness, own.stretch, (factor) => choose({ stretch: factor })),
    zoomButtons(moves),
  );
  const card = element("div", { className: "card body" }, heading, canvas, below);
  card.append(saveButtons(card, () => layerData(gallery, layerNow())));
  place.append(toolbar, card);
  return draw;
}

/** Gives a function that draws the view anew, once it is there. */
export function openSolid(
  place: HTMLElement,
  page: Page,
  gallery: Gallery,
  choices: Choices & { solid?: SolidChoices },
): () => void {
  choices.solid ??= {
    orbit: firstOrbit(),
    layer: 0,
    cut: false,
    isosurface: false,
    level: STOPS / 2,
    hidden: new Set(),
  };
  const own = choices.solid;
  let draw: (() => void) | undefined;
  page.renderer().then((renderer) => {
    if (!renderer || page.signal.aborted) return;
    draw = showSolid(place, renderer, gallery, choices, own);
    draw();
  });
  return () => draw?.();
}
