# Checks the package on each system, and builds it for users who have no Rust. A tag such as v0.2.0
# also drafts a release that holds those builds. This workflow has been linted, but has not yet run.
name: check

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  check:
    name: ${{ matrix.system }}, R ${{ matrix.r }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        system: [linux-x86_64, windows-x86_64, macos-arm64, macos-x86_64]
        r: [release, oldrel-1]
        include:
          - {system: linux-x86_64, runner: ubuntu-latest, target: x86_64-unknown-linux-gnu}
          - {system: windows-x86_64, runner: windows-latest, target: x86_64-pc-windows-gnu}
          - {system: macos-arm64, runner: macos-latest, target: aarch64-apple-darwin}
          - {system: macos-x86_64, runner: macos-15-intel, target: x86_64-apple-darwin}
    env:
      GITHUB_PAT: ${{ github.token }}
    steps:
      - uses: actions/checkout@v4
      - name: Install Rust
        run: rustup default stable && rustup target add ${{ matrix.target }}
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          r-version: ${{ matrix.r }}
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::rcmdcheck
      - uses: r-lib/actions/check-r-package@v2
      - name: Build the binary package
        env:
          SYSTEM: ${{ matrix.system }}
        # Each name gains R's version. On Windows, R allows only numbers after the package's name.
        run: |
          mkdir binary && cd binary
          R CMD INSTALL --build ../check/exactdraw_*.tar.gz
          name=exactdraw_$(sed -n 's/^Version: //p' ../DESCRIPTION)-$(Rscript -e 'cat(format(getRversion()[, 1:2]))')
          case $SYSTEM in
            windows-*) mv exactdraw_*.zip "$name.zip" ;;
            macos-*) mv exactdraw_*.tgz "${name}_$SYSTEM.tgz" ;;
            *) mv exactdraw_*.tar.gz "${name}_$SYSTEM.tar.gz" ;;
          esac
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.system }}-${{ matrix.r }}
          path: binary/
          if-no-files-found: error

  release:
    if: startsWith(github.ref, 'refs/tags/')
    needs: check
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - name: Build the source package
        run: mkdir "$RUNNER_TEMP/packages" && scripts/release "$RUNNER_TEMP/packages"
      - uses: actions/download-artifact@v4
        with:
          path: ${{ runner.temp }}/packages
          merge-multiple: true
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" --draft --notes-file NEWS.md "$RUNNER_TEMP"/packages/*
