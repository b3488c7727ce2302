// Draws each figure in the place that the markup holds for it.
import type { Figure, PageData } from "../figures.js";
import { barData, bars } from "./bars.js";
import { chart, chartData } from "./chart.js";
import { atEachWidth, type Page } from "./dom.js";
import { drawExplorer } from "./explorer.js";
import { drawGallery } from "./gallery.js";
import { galleryOf } from "./layers.js";
import { saveButtons } from "./save.js";
import { type Geometry, geometryOf } from "./unpack.js";

function draw(place: HTMLElement, page: Page, figure: Figure, geometries: Geometry[]): void {
  if (figure.kind === "maps") drawGallery(place, page, galleryOf(figure, geometries));
  else if (figure.kind === "explorer") drawExplorer(place, page, figure, geometries);
  else {
    const card = place.parentElement as HTMLElement;
    const title = card.querySelector("h3")?.textContent ?? "";
    card.append(saveButtons(card, () => (figure.kind === "bars" ? barData(figure) : chartData(figure))));
    atEachWidth(place, page, (width) =>
      place.replaceChildren(...(figure.kind === "bars" ? bars(figure, title, width) : chart(figure, title, width))),
    );
  }
}

export function drawFigures(root: Element, { shapes, figures }: PageData, page: Page): void {
  const geometries = shapes.map(geometryOf);
  for (const place of root.querySelectorAll<HTMLElement>("[data-figure]")) {
    try {
      draw(place, page, figures[Number(place.dataset.figure)], geometries);
    } catch (error) {
      place.textContent = "This browser could not draw the figure.";
      reportError(error);
    }
  }
}
