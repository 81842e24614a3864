# Builds every package on Linux, and tests each wheel on its own system.
name: Packages

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: mamba-org/setup-micromamba@v2
      - run: rustup update stable
      - run: make packages
      - uses: actions/upload-artifact@v4
        with:
          name: packages
          path: dist/*/sparsebranch-*

  test:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: x86_64-linux, runner: ubuntu-22.04 }
          - { system: aarch64-linux, runner: ubuntu-22.04-arm }
          - { system: aarch64-macos, runner: macos-14 }
          - { system: x86_64-windows, runner: windows-2022 }
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: actions/download-artifact@v4
        with:
          name: packages
          path: dist
      - run: python -m pip install --constraint tests/requirements.txt dist/${{ matrix.system }}/*.whl pulp pytest
      - run: python -m pytest --confcutdir tests/systems tests/systems
