import { pointAt } from "../../mesh/mesh.js";
import type { Tracks } from "../figures.js";
import { placesIn } from "../frames.js";
import { firstOf, note } from "../html.js";
import { outputMarkers, wellMarkers } from "../places.js";
import type { Section } from "../sheet.js";
import { mainNamed, outputNamed, titled } from "../words.js";

const MAX_PARTICLES = 8;
const MAX_POINTS = 200;

export const paths: Section = (result, sheet) => {
  const { dimension } = result.mesh;
  const [shown, rest] = firstOf(Object.entries(result.ensemble?.paths ?? {}), MAX_PARTICLES, "particles");
  if (shown.length === 0 || dimension === 1) return undefined;
  const tracks = shown.map(
    ([name, own]): Tracks => ({
      name: outputNamed(result, name).label,
      lines: own.map((points) =>
        placesIn(points.length / dimension, MAX_POINTS).flatMap((i) => [...pointAt(points, dimension, i)]),
      ),
    }),
  );
  const count = tracks[0].lines.length;
  const markers = [...outputMarkers(result).filter(({ kind }) => kind === "release point"), ...wellMarkers(result)];
  const title = `Path lines over ${count > 1 ? "the mean of " : ""}${titled(mainNamed(result))}`;
  return {
    title: "Path lines",
    body: [
      sheet.maps(sheet.view(), [{ ...sheet.map(title, [result.mean], "cividis"), contours: true }], {
        markers,
        tracks,
      }),
      note(
        count > 1 ? `Each line is the particle's path in one of ${count} further solves at quasi-random inputs. ` : "",
        "A path that ends in a well stops at the cells round it.",
        dimension === 3 && " The slice shows the paths projected onto it.",
      ),
      rest,
    ],
  };
};
