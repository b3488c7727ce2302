// report.html: one offline page. Text and tables are written here; the script in page/ draws the figures.

import type { Result } from "../result/result.js";
import { script, style, webglScript } from "./bundle.js";
import { checkResult, contentsOf } from "./contents.js";
import { Html, html } from "./html.js";
import { alerts } from "./sections/alerts.js";

/** Whatever a name holds, the page can reach nothing outside itself. */
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

/** The text of report.html: one page that loads nothing from outside. */
export function reportHtml(result: Result): string {
  checkResult(result, "reportHtml");
  const { links, sections, data } = contentsOf(result);
  const title = result.summary.title || "Loeve report";
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>${title}</title>
<style>${new Html(style)}</style>
</head>
<body class="loeve">
<header><h1>${title}</h1>${alerts(result)}
<nav aria-label="Sections">${links}</nav>
</header>
<main>
<noscript><p class="alert">The maps and charts need JavaScript: open this file in a browser.</p></noscript>
${sections}
</main>
<footer>Made with Loeve.<span class="tools"> Point at a map to read it. Zoom with a double click, or Ctrl and the wheel, and then drag; or focus it and use +, − and the arrows.</span></footer>
<script type="application/json" id="data">${new Html(JSON.stringify(data).replaceAll("<", "\\u003c"))}</script>
${result.mesh.dimension === 3 && html`<script>${new Html(webglScript)}</script>`}
<script>${new Html(script)}</script>
</body>
</html>
`.markup;
}
