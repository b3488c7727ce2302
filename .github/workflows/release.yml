# Builds and tries the addon on each system, and packs them all into one tarball. Publishing it is left to a person.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

env:
  LOEVE_REQUIRE_ADDON: "1"

jobs:
  addon:
    strategy:
      fail-fast: false
      matrix:
        # The oldest Ubuntu, since an addon needs the C library that it was built with.
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, macos-15-intel, windows-2022, windows-11-arm]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm ci
      - run: node build-scripts/prebuild.mjs
      - run: npx vitest run --project test test/kernels test/linalg test/runtimes/host
      - run: npx vitest run --project platforms host.platform
      - uses: actions/upload-artifact@v4
        with:
          name: addon-${{ matrix.os }}
          path: prebuilds/
          if-no-files-found: error

  package:
    needs: addon
    runs-on: ubuntu-22.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: actions/download-artifact@v4
        with:
          pattern: addon-*
          path: prebuilds
          merge-multiple: true
      - run: npm ci && npm ci --prefix .ci/tools
      - run: npm pack
      - name: Check the tarball
        run: |
          # The build drops an addon that was made from other sources.
          test "$(tar tzf loeve-*.tgz | grep -c '^package/prebuilds/.*/loeve.node$')" = 6
          .ci/check-package loeve-*.tgz
      - uses: actions/upload-artifact@v4
        with:
          name: package
          path: loeve-*.tgz
