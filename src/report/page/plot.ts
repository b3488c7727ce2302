import { type PlotOptions, plot as plotWithStyle } from "@observablehq/plot";

/** A picture that assistive technology names by `label`, or skips if there is none. */
export function plot(options: PlotOptions, label?: string): SVGSVGElement {
  const svg = plotWithStyle({ ...options, className: "plot" }) as SVGSVGElement;
  // A strict content security policy refuses Plot's style element.
  svg.querySelector("style")?.remove();
  svg.removeAttribute("font-size");
  svg.removeAttribute("font-family");
  // Plot names its groups by aria-label, which is not allowed without a role.
  for (const group of svg.querySelectorAll<SVGElement>("[aria-label]")) {
    group.dataset.mark = group.ariaLabel ?? "";
    group.ariaLabel = null;
  }
  return Object.assign(svg, label === undefined ? { ariaHidden: "true" } : { role: "img", ariaLabel: label });
}
