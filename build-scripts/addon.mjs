import { copyFileSync, rmSync, writeFileSync } from "node:fs";
import { whenChanged } from "./stamp.mjs";
import { runTool } from "./tool.mjs";

/** The addon is optional, except where LOEVE_REQUIRE_ADDON is set. */
export function buildAddon() {
  return whenChanged("build/loeve.node", ["native", "CMakeLists.txt", "build-scripts/addon.mjs"], async () => {
    rmSync("build/loeve.node", { force: true }); // an outdated addon must not outlive a failed build
    try {
      await runTool("cmake-js/bin/cmake-js", ["compile", "--out", "build/native", "--parallel", "4"]);
      copyFileSync("build/native/Release/loeve.node", "build/loeve.node");
    } catch (error) {
      if (process.env.LOEVE_REQUIRE_ADDON) throw error;
      writeFileSync("build/addon.log", error.message);
      console.error(
        "loeve: no native addon (it needs CMake and a C++ compiler; see build/addon.log), so WASM will run",
      );
    }
  });
}
