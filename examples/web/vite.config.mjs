export default {
  // Relative addresses, so that the built page works in any folder, and in Electron.
  base: "./",
  // The development server would find the worker's packages late, and then load the page again.
  optimizeDeps: { entries: ["index.html", "worker.js"] },
};
