// All that the page gets of Electron: a port to the solver.
const { contextBridge, ipcRenderer } = require("electron");

contextBridge.exposeInMainWorld("solverPort", {
  post: (message) => ipcRenderer.send("solver", message),
  listen: (receive) => void ipcRenderer.on("solver", (_, message) => receive(message)),
});
