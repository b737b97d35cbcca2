name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, node: 20, run: bash .ci/run && npm run check:neon }
          - { os: ubuntu-24.04, node: 24, run: npm test && npm run check:package -- --git }
          - { os: ubuntu-24.04-arm, node: 22, run: npm test }
          - { os: macos-14, node: 22, run: brew install cmake eigen openblas pkgconf && npm test }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
      - run: ${{ matrix.run }}

  prebuild:
    strategy:
      fail-fast: false
      matrix:
        # A binary needs the C library that it was built on, or a later one, so these are old.
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-14]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      # Homebrew's OpenBLAS needs the Fortran and OpenMP runtimes. This build needs neither.
      - if: runner.os == 'macOS'
        uses: actions/checkout@v4
        with:
          repository: OpenMathLib/OpenBLAS
          ref: v0.3.30
          path: build-openblas
      - if: runner.os == 'macOS'
        env:
          MACOSX_DEPLOYMENT_TARGET: "11.0"
        run: |
          brew install eigen pkgconf
          settings=(TARGET=ARMV8 NOFORTRAN=1 NO_SHARED=1 USE_THREAD=1 USE_OPENMP=0 NUM_THREADS=64)
          make -C build-openblas "${settings[@]}"
          make -C build-openblas "${settings[@]}" PREFIX="$RUNNER_TEMP/openblas" install
          echo "PKG_CONFIG_PATH=$RUNNER_TEMP/openblas/lib/pkgconfig" >> "$GITHUB_ENV"
      - run: npm run check:package
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.os }}
          path: prebuilds

  package:
    needs: [test, prebuild]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/download-artifact@v4
        with:
          pattern: prebuild-*
          path: prebuilds
          merge-multiple: true
      # Without its scripts, npm pack keeps the binaries as they are.
      - run: |
          npm run prepare
          npm pack --ignore-scripts
          npm run check:package -- lowrank-*.tgz
      - uses: actions/upload-artifact@v4
        with:
          name: package
          path: lowrank-*.tgz
