// Controls, each with its label, and the gestures that move a picture.
import { element } from "./dom.js";

export function button(text: string, label: string, onclick: () => void): HTMLButtonElement {
  return element("button", { type: "button", ariaLabel: label, title: label, onclick }, text);
}

export function checkbox(label: string, checked: boolean, onChange: (checked: boolean) => void): HTMLElement {
  const input = element("input", { type: "checkbox", checked, onchange: () => onChange(input.checked) });
  return element("label", {}, input, label);
}

export function choice(
  label: string,
  options: string[],
  chosen: number,
  onChange: (index: number) => void,
): HTMLElement {
  const select = element("select", { ariaLabel: label }, ...options.map((option) => new Option(option)));
  select.selectedIndex = chosen;
  select.onchange = () => onChange(select.selectedIndex);
  return element("label", {}, label, select);
}

export interface Stops {
  last: number;
  at: number;
  text(stop: number): string;
}

/** Its stops count from 0. `refresh` shows the text anew, after moving to a stop if one is given. */
export function slider(label: string, { last, at, text }: Stops, onChange: (stop: number) => void) {
  const input = element("input", { type: "range", max: `${last}`, value: `${at}`, ariaLabel: label });
  const readout = element("span", { className: "readout" });
  const refresh = (stop = input.valueAsNumber): void => {
    input.value = `${stop}`;
    input.ariaValueText = readout.textContent = text(stop);
  };
  input.oninput = () => {
    onChange(input.valueAsNumber);
    refresh();
  };
  refresh();
  return { row: element("label", { className: "slider" }, element("span", {}, label), input, readout), refresh };
}

export interface Moves {
  /** In CSS pixels. `other` is set with Shift, or with two fingers. */
  drag(right: number, down: number, other: boolean): void;
  /** About a place, given in shares of the width and the height from the top left. */
  zoom(factor: number, right: number, down: number): void;
  reset(): void;
}

const KEY_STEP = 30;
const ZOOM_STEP = 2;
const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [1, 0],
  ArrowRight: [-1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};

export function zoomButtons({ zoom, reset }: Moves): HTMLElement {
  return element(
    "span",
    { className: "zoom" },
    button("+", "Zoom in", () => zoom(ZOOM_STEP, 0.5, 0.5)),
    button("−", "Zoom out", () => zoom(1 / ZOOM_STEP, 0.5, 0.5)),
    button("Reset", "Reset the view", reset),
  );
}

/** Pointers, the wheel with Ctrl, and keys. The plain wheel is left to scroll the page. */
export function follow(canvas: HTMLCanvasElement, { drag, zoom, reset }: Moves): void {
  const pointers = new Map<number, PointerEvent>();
  const zoomAt = (factor: number, { clientX, clientY }: MouseEvent): void => {
    const { left, top, width, height } = canvas.getBoundingClientRect();
    zoom(factor, (clientX - left) / width, (clientY - top) / height);
  };
  canvas.tabIndex = 0;
  canvas.ariaKeyShortcuts = "Plus - 0 ArrowLeft ArrowRight ArrowUp ArrowDown";
  canvas.addEventListener("pointerdown", (event) => {
    pointers.set(event.pointerId, event);
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("lostpointercapture", ({ pointerId }) => pointers.delete(pointerId));
  canvas.addEventListener("pointermove", (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    pointers.set(event.pointerId, event);
    const other = [...pointers.values()].find((pointer) => pointer !== event);
    const { size } = pointers;
    drag((event.clientX - last.clientX) / size, (event.clientY - last.clientY) / size, event.shiftKey || size > 1);
    if (!other) return;
    const [before, after] = [last, event].map((at) =>
      Math.hypot(at.clientX - other.clientX, at.clientY - other.clientY),
    );
    if (before > 0 && after > 0) zoomAt(after / before, event);
  });
  canvas.addEventListener("dblclick", (event) => zoomAt(event.shiftKey ? 1 / ZOOM_STEP : ZOOM_STEP, event));
  canvas.addEventListener(
    "wheel",
    (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      zoomAt(Math.exp(-Math.max(-50, Math.min(50, event.deltaY)) / 100), event);
    },
    { passive: false },
  );
  canvas.addEventListener("keydown", (event) => {
    const { key, shiftKey, ctrlKey, metaKey, altKey } = event;
    if (ctrlKey || metaKey || altKey) return;
    if (key in ARROWS) drag(KEY_STEP * ARROWS[key][0], KEY_STEP * ARROWS[key][1], shiftKey);
    else if (["+", "=", "-"].includes(key)) zoom(key === "-" ? 1 / ZOOM_STEP : ZOOM_STEP, 0.5, 0.5);
    else if (key === "0") reset();
    else return;
    event.preventDefault();
  });
}
