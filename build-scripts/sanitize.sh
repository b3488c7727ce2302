#!/usr/bin/env bash
# Runs tests on a copy of the built package whose addon has AddressSanitizer and UBSan. Needs Linux and GCC.
set -euo pipefail
cd "$(dirname "$0")/.."
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT

npx cmake-js compile --out build/sanitized --parallel 2 --CDCMAKE_BUILD_TYPE=None \
  --CDCMAKE_CXX_FLAGS="-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all" >build/sanitized.log 2>&1
mkdir "$copy/build"
cp -r dist docs examples test package.json vitest.config.mjs "$copy"
cp build/wasm.js "$(find build/sanitized -name loeve.node)" "$copy/build"
ln -s "$PWD/node_modules" "$copy"

# V8 handles its own faults, and Node leaks by design.
cd "$copy"
(($#)) || set -- test/{kernels,linalg,fields,fem,solvers,decomposition,flow,galerkin,sampling,tensor-train}
export ASAN_OPTIONS=detect_leaks=0:handle_segv=0:alloc_dealloc_mismatch=0:new_delete_type_mismatch=0
LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)" \
  node node_modules/vitest/vitest.mjs run --project test --testTimeout 600000 "$@"
