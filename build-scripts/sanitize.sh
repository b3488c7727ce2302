#!/usr/bin/env bash
# Runs tests on a copy of the built package whose addon has AddressSanitizer and UBSan. Needs Linux and GCC.
set -euo pipefail
cd "$(dirname "$0")/.."
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT

cmake -S . -B build/cmake/sanitized -DCMAKE_CXX_COMPILER=g++ -DSANITIZE=ON >/dev/null
cmake --build build/cmake/sanitized --parallel 2 >/dev/null
mkdir "$copy/build"
cp -r dist docs examples test package.json vitest.config.mjs "$copy"
cp build/wasm.js build/cmake/sanitized/loeve.node "$copy/build"
ln -s "$PWD/node_modules" "$copy"

# V8 handles its own faults, and Node leaks by design.
cd "$copy"
(($#)) || set -- test/{kernels,linalg,fields,fem,solvers,decomposition,flow,galerkin,sampling,tensor-train}
export ASAN_OPTIONS=detect_leaks=0:handle_segv=0:alloc_dealloc_mismatch=0:new_delete_type_mismatch=0
runtimes="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)"

# A clean run means something only if a kernel that leaves its arrays is caught.
expect_caught() {
  local report
  report=$(LD_PRELOAD=$runtimes node -e "const heap = new Float64Array(4096);
    require('./build/loeve.node').variants.portable.$1" 2>&1) || true
  [[ $report == *use-after-poison* ]] || { echo "the fences did not catch $1" >&2; exit 1; }
}
expect_caught 'exp(heap.subarray(512, 528), heap.subarray(2048), 3)'
expect_caught 'stencil(heap.subarray(512, 544), Int32Array.of(1024), heap.subarray(3072), 1, 64)'
LD_PRELOAD=$runtimes node test/platforms/native-tour.mjs >/dev/null
LD_PRELOAD=$runtimes node node_modules/vitest/vitest.mjs run --project test --testTimeout 600000 "$@"
