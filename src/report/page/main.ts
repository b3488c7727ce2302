// The report's script.
import { drawFigures } from "./draw.js";

drawFigures(document.body, JSON.parse(document.getElementById("data")?.textContent ?? ""), {
  signal: new AbortController().signal,
});
