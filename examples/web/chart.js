function shape(name, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.textContent = text;
  return node;
}

/** The error estimate, on a logarithmic axis, against time. */
export function drawChart(svg, steps) {
  svg.replaceChildren();
  if (steps.length === 0) return;
  const logs = steps.map(({ estimate }) => Math.log10(estimate));
  const low = Math.floor(logs.reduce((a, b) => Math.min(a, b)));
  const high = Math.floor(logs.reduce((a, b) => Math.max(a, b))) + 1;
  const end = steps.at(-1).seconds;
  const y = (log) => 215 - (195 * (log - low)) / (high - low);
  for (let power = low; power <= high; power++) {
    svg.append(shape("line", { x1: 40, x2: 475, y1: y(power), y2: y(power) }));
    svg.append(shape("text", { x: 0, y: y(power) + 4 }, `1e${power}`));
  }
  const points = steps.map(({ seconds }, k) => `${40 + (435 * seconds) / end},${y(logs[k])}`).join(" ");
  svg.append(
    shape("polyline", { points }),
    shape("text", { x: 40, y: 12 }, "error estimate"),
    shape("text", { x: 475, y: 232, "text-anchor": "end" }, `${end.toFixed(1)} s`),
  );
}
