import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

// Tests run the built package, as users and worker threads do.
const built = { server: { deps: { external: [/\/dist\//, /\/build\//] } }, execArgv: relaxedSimd(), pool: "forks" };

function relaxedSimd() {
  return process.versions.node.startsWith("20.") ? ["--experimental-wasm-relaxed-simd"] : [];
}

// The tests' processes are forked from this path, which may be an emulator's Node (.ci/platforms).
process.execPath = process.env.LOEVE_TEST_NODE ?? process.execPath;

export default defineConfig({
  test: {
    // The default leaves one core free, which on two cores doubles the time.
    maxWorkers: Math.min(8, availableParallelism()),
    projects: [
      { test: { ...built, name: "test", include: ["test/**/*.test.js"], testTimeout: 120_000, hookTimeout: 120_000 } },
      { test: { name: "install", include: ["test/install/*.install.js"], testTimeout: 600_000, hookTimeout: 600_000 } },
      { test: { ...built, name: "platforms", include: ["test/platforms/*.platform.js"], testTimeout: 900_000 } },
      {
        test: {
          ...built,
          name: "verify",
          include: ["test/verify/*.verify.js"],
          testTimeout: 1_800_000,
          fileParallelism: false,
        },
      },
    ],
  },
});
