import { type PlotOptions, plot as plotWithStyle } from "@observablehq/plot";

/** Without the style element that Plot adds, which a strict content security policy refuses. */
export function plot(options: PlotOptions): SVGSVGElement {
  const svg = plotWithStyle(options) as SVGSVGElement;
  svg.querySelector("style")?.remove();
  return svg;
}
