// The frame of loeve view's page, which page.ts fills.
import { html } from "../../report/html.js";

export const pageHtml = (name: string): string =>
  html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${name} · Loeve</title>
<link rel="stylesheet" href="page.css">
<script type="module" src="cli/view/page.js"></script>
<header>
  <h1>${name}</h1>
  <p id="status">Connecting</p>
  <nav id="downloads" aria-label="Downloads" hidden>
    <a href="report.html" download>report.html</a>
    <a href="result.npz" download>result.npz</a>
  </nav>
  <p id="fault" role="alert"></p>
  <progress id="progress" aria-label="Progress"></progress>
</header>
<main id="result"></main>
</html>
`.markup;

export const PAGE_STYLE = `
:root { color-scheme: light dark; background: Canvas; font: 15px/1.45 system-ui, sans-serif; }
body { margin: 0; }
header { position: sticky; top: 0; z-index: 5; display: flex; flex-wrap: wrap; gap: 0 1rem; align-items: baseline;
  padding: 0.5rem 1rem; background: Canvas; border-bottom: 1px solid #8886; overflow-wrap: anywhere; }
h1, p { margin: 0; font-size: 1rem; }
#status { flex: 1 1 10rem; }
nav a + a { margin-left: 0.5rem; }
#fault { flex-basis: 100%; max-height: 30vh; overflow: auto; color: light-dark(#b3261e, #ff9d94); }
progress { position: absolute; inset: auto 0 -3px; width: 100%; height: 5px; }
main { max-width: 70rem; margin: 0 auto; padding: 1rem 1rem 2rem; }
`;
