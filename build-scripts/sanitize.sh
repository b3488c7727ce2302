#!/usr/bin/env bash
# Runs tests on a copy of the built package whose addon has AddressSanitizer and UBSan. Needs Linux and GCC.
set -euo pipefail
cd "$(dirname "$0")/.."
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT

npx cmake-js compile --out build/sanitized --parallel 2 --CDCMAKE_BUILD_TYPE=None --CDSANITIZE=ON \
  >build/sanitized.log 2>&1
mkdir "$copy/build"
cp -r dist docs examples test package.json vitest.config.mjs "$copy"
cp build/wasm.js "$(find build/sanitized -name loeve.node)" "$copy/build"
ln -s "$PWD/node_modules" "$copy"

# V8 handles its own faults, and Node leaks by design.
cd "$copy"
(($#)) || set -- test/{kernels,linalg,fields,fem,solvers,decomposition,flow,galerkin,sampling,tensor-train}
export ASAN_OPTIONS=detect_leaks=0:handle_segv=0:alloc_dealloc_mismatch=0:new_delete_type_mismatch=0
runtimes="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)"

# A clean run means something only if a kernel that writes past its array is caught.
overrun='const packs = new Float64Array(4096);
require("./build/loeve.node").variants.portable.exp(packs.subarray(512, 528), packs.subarray(2048), 3);'
report=$(LD_PRELOAD=$runtimes node -e "$overrun" 2>&1) || true
[[ $report == *AddressSanitizer* ]] || { echo "the addon was built without AddressSanitizer" >&2; exit 1; }
LD_PRELOAD=$runtimes node node_modules/vitest/vitest.mjs run --project test --testTimeout 600000 "$@"
