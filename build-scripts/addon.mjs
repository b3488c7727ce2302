import { copyFileSync, existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { isCurrent, whenChanged } from "./stamp.mjs";
import { run } from "./tool.mjs";

const SOURCES = ["native", "CMakeLists.txt", "build-scripts/addon.mjs"];
export const HOST = `${process.platform}-${process.arch}`;

/** CMake's options for a target. The host's addon must suit this Node, which may itself be emulated. */
function optionsFor(target) {
  if (target !== HOST) {
    const toolchain = resolve(`build-scripts/toolchains/${target}.cmake`);
    if (!existsSync(toolchain)) throw new Error(`cannot build for ${target} here: there is no ${toolchain}`);
    return [`-DCMAKE_TOOLCHAIN_FILE=${toolchain}`];
  }
  const arm = process.arch === "arm64";
  if (process.platform === "darwin")
    return [`-DCMAKE_OSX_ARCHITECTURES=${arm ? "arm64" : "x86_64"}`, "-DCMAKE_OSX_DEPLOYMENT_TARGET=11"];
  if (process.platform !== "win32") return [];
  const visualStudio = (process.env.CMAKE_GENERATOR ?? "Visual Studio").startsWith("Visual Studio");
  return visualStudio ? ["-T", "ClangCL", "-A", arm ? "ARM64" : "x64"] : ["-DCMAKE_CXX_COMPILER=clang-cl"];
}

async function compile(target, product) {
  rmSync(product, { force: true }); // an outdated addon must not outlive a failed build
  const folder = `build/cmake/${target}`;
  const configure = () => run("cmake", ["-S", ".", "-B", folder, "-DCMAKE_BUILD_TYPE=Release", ...optionsFor(target)]);
  // CMake's cache names the checkout and the compiler, and either may have moved.
  await configure().catch(() => {
    rmSync(folder, { recursive: true, force: true });
    return configure();
  });
  await run("cmake", ["--build", folder, "--config", "Release", "--parallel", "4"]);
  copyFileSync(`${folder}/loeve.node`, product);
}

/** Makes prebuilds/TARGET/loeve.node, which the package carries for a platform and architecture. */
export function prebuildAddon(target) {
  mkdirSync(`prebuilds/${target}`, { recursive: true });
  const product = `prebuilds/${target}/loeve.node`;
  return whenChanged(product, SOURCES, () => compile(target, product));
}

/** Kernels from other sources would be called with the wrong arguments. */
function removeOutdatedPrebuilds() {
  for (const target of existsSync("prebuilds") ? readdirSync("prebuilds") : []) {
    if (isCurrent(`prebuilds/${target}/loeve.node`, SOURCES)) continue;
    rmSync(`prebuilds/${target}`, { recursive: true });
    console.error(`loeve: removed prebuilds/${target}, which was not built from these sources`);
  }
}

/** The addon is optional, except where LOEVE_REQUIRE_ADDON is set. */
export function buildAddon() {
  removeOutdatedPrebuilds();
  return whenChanged("build/loeve.node", SOURCES, async () => {
    try {
      await compile(HOST, "build/loeve.node");
    } catch (error) {
      if (process.env.LOEVE_REQUIRE_ADDON) throw error;
      writeFileSync("build/addon.log", error.message);
      const compiler = process.platform === "win32" ? "clang-cl" : "GCC or Clang";
      console.error(`loeve: no native addon (it needs CMake, and ${compiler}; see build/addon.log), so WASM will run`);
    }
  });
}
