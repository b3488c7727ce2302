// Maps side by side under their common controls, and in 3D a view of the whole body.
import { zoomButtons } from "./controls.js";
import { atEachWidth, choicesOf, element, oncePerFrame, type Page } from "./dom.js";
import { type Choices, type Gallery, layerData } from "./layers.js";
import { mapMoves, openMap } from "./map.js";
import { profile } from "./profile.js";
import { saveButtons } from "./save.js";
import { aspectOf, type Section, sectionOf, stretchesFor } from "./section.js";
import { openSolid } from "./solid.js";
import { type Choose, controlsOf, sliceText, stretchControl } from "./toolbar.js";

function columnsOf({ layers }: Gallery, section?: Section): string {
  const aspect = section ? aspectOf(section) / stretchesFor(aspectOf(section)).usual : 1;
  if (layers.length === 1 || aspect > (layers.length > 2 ? 4 : 2.6)) return "one";
  if (aspect < 0.4) return "four";
  return layers.length % 3 === 0 && layers.length % 2 === 1 ? "three" : "two";
}

/** Fills `place`, and gives a function to call after the layers' values have changed. */
export function drawGallery(place: HTMLElement, page: Page, gallery: Gallery): () => void {
  const { geometry, layers, times, tracks } = gallery;
  const dimension = geometry.axes.length;
  const choices = choicesOf<Choices>(page, place, `${geometry.axes} ${times?.values} ${gallery.chance?.threshold}`, {
    frame: gallery.frame,
    log: gallery.log ?? false,
    contours: true,
    vectors: true,
    zoom: 1,
    centre: [0.5, 0.5],
    across: geometry.across,
    depth: 0.5,
  });
  const cutNow = (): Section | undefined =>
    dimension > 1
      ? sectionOf(
          geometry,
          choices,
          tracks.flatMap(({ lines }) => lines),
        )
      : undefined;
  let section = cutNow();
  const moves = mapMoves(
    choices,
    () => cards[0].map?.size ?? [],
    oncePerFrame(() => drawMaps()),
  );
  const cards = layers.map((layer) => {
    const [heading, slot] = [element("h3"), element("div")];
    const card = element("div", { className: "card" }, heading, slot);
    card.append(saveButtons(card, () => layerData(gallery, layer(choices))));
    return { card, heading, slot, layer, map: section && openMap(slot, gallery, choices, moves) };
  });
  const drawMaps = (): void => {
    for (const { heading, slot, layer: source, map } of cards) {
      const layer = source(choices);
      heading.textContent = dimension === 3 ? `${layer.title}, on ${sliceText(geometry, choices)}` : layer.title;
      if (section) map?.draw(section, layer);
      else slot.replaceChildren(...profile(gallery, layer, choices, slot.clientWidth));
    }
  };
  const solidPlace = element("div");
  const drawSolid = dimension === 3 ? openSolid(solidPlace, page, gallery, choices) : undefined;
  const draw = (): void => {
    drawMaps();
    drawSolid?.();
  };

  const stretchPlace = element("span");
  const offerStretches = (): void => {
    if (section)
      stretchPlace.replaceChildren(
        stretchControl(aspectOf(section), choices.stretch, (stretch) => choose({ stretch })),
      );
  };
  const choose: Choose = (changed) => {
    Object.assign(choices, changed);
    if ("across" in changed || "depth" in changed) section = cutNow();
    if ("across" in changed) offerStretches();
    draw();
  };
  offerStretches();
  const controls = [...controlsOf(gallery, choices, choose), ...(section ? [stretchPlace, zoomButtons(moves)] : [])];
  const grid = element("div", { className: `maps ${columnsOf(gallery, section)}` }, ...cards.map(({ card }) => card));
  place.append(solidPlace, element("div", { className: "tools toolbar" }, ...controls), grid);
  atEachWidth(grid, page, draw);
  return draw;
}
