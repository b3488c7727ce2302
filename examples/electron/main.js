// The studio of ../web in a window, with the solver and its addon in a utility process. See docs/studio.md.
import { fileURLToPath } from "node:url";
import { app, BrowserWindow, utilityProcess } from "electron";
import { relay } from "./relay.js";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

function openWindow() {
  const window = new BrowserWindow({
    width: 1400,
    height: 900,
    webPreferences: { preload: here("preload.cjs"), sandbox: true, contextIsolation: true },
  });
  const { webContents } = window;
  // The window shows its own page and no other.
  webContents.on("will-navigate", (event) => event.preventDefault());
  webContents.setWindowOpenHandler(() => ({ action: "deny" }));
  relay(webContents, () => utilityProcess.fork(here("utility.js")));
  window.loadFile(here("dist/index.html"));
}

app.whenReady().then(openWindow);
app.on("window-all-closed", () => app.quit());
