// The report's script: draws each figure in the place that the page holds for it.
import type { Figure, PageData } from "../figures.js";
import { bars, histogram, lines } from "./charts.js";
import { atEachWidth } from "./dom.js";
import { drawExplorer } from "./explorer.js";
import { drawGallery } from "./gallery.js";
import { layerOf } from "./layers.js";
import { geometryOf } from "./unpack.js";

const { shapes, figures }: PageData = JSON.parse(document.getElementById("data")?.textContent ?? "");
const geometries = shapes.map(geometryOf);

function draw(place: HTMLElement, figure: Figure): void {
  const chart = (parts: (width: number) => Element[]): void =>
    atEachWidth(place, (width) => place.replaceChildren(...parts(width)));
  if (figure.kind === "maps") drawGallery(place, geometries[figure.shape], figure.maps.map(layerOf));
  else if (figure.kind === "explorer") drawExplorer(place, figure, geometries);
  else if (figure.kind === "histogram") chart((width) => histogram(figure, width));
  else if (figure.kind === "bars") chart((width) => bars(figure, width));
  else chart((width) => lines(figure, width));
}

for (const place of document.querySelectorAll<HTMLElement>("[data-figure]")) {
  try {
    draw(place, figures[Number(place.dataset.figure)]);
  } catch (error) {
    place.textContent = "This browser could not draw the figure.";
    reportError(error);
  }
}
