// Draws each figure in the place that the markup holds for it.
import type { Figure, PageData } from "../figures.js";
import { bars, histogram, lines } from "./charts.js";
import { atEachWidth } from "./dom.js";
import { drawExplorer } from "./explorer.js";
import { drawGallery } from "./gallery.js";
import { layerOf } from "./layers.js";
import { geometryOf } from "./unpack.js";

export function drawFigures(root: Element, { shapes, figures }: PageData, { signal }: { signal: AbortSignal }): void {
  const geometries = shapes.map(geometryOf);
  const draw = (place: HTMLElement, figure: Figure): void => {
    const chart = (parts: (width: number) => Element[]): void =>
      atEachWidth(place, signal, (width) => place.replaceChildren(...parts(width)));
    if (figure.kind === "maps") drawGallery(place, signal, geometries[figure.shape], figure.maps.map(layerOf));
    else if (figure.kind === "explorer") drawExplorer(place, signal, figure, geometries);
    else if (figure.kind === "histogram") chart((width) => histogram(figure, width));
    else if (figure.kind === "bars") chart((width) => bars(figure, width));
    else chart((width) => lines(figure, width));
  };
  for (const place of root.querySelectorAll<HTMLElement>("[data-figure]")) {
    try {
      draw(place, figures[Number(place.dataset.figure)]);
    } catch (error) {
      place.textContent = "This browser could not draw the figure.";
      reportError(error);
    }
  }
}
