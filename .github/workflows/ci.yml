name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash # on Windows too, where PowerShell would go on after a command has failed

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: ubuntu-24.04
            bin: .venv/bin
          - os: windows-2025
            bin: .venv/Scripts
    name: ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      BIN: ${{ matrix.bin }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt

      - name: Install the system's libraries
        if: runner.os == 'Linux'
        run: sh .ci/debian-packages xdotool
      # Without the language-model extra: PyTorch for Linux brings gigabytes of CUDA, for the sake of two tests.
      - name: Install the speller and its tools
        run: |
          python -m venv .venv
          "$BIN/python" -m pip install -c constraints.txt -e ".[dev,keystrokes]"

      - name: Install an ntfy server for the tests
        if: runner.os == 'Linux'
        run: '"$CONDA/bin/conda" create --quiet --yes --prefix .venv/ntfy --override-channels --channel conda-forge "ntfy>=2.16"'

      - name: Check the code
        run: '"$BIN/pre-commit" run --all-files --show-diff-on-failure'
      - name: Build the documentation
        run: '"$BIN/mkdocs" build --strict && "$BIN/pytest" -q tests/check_site.py'
      - name: Fetch the language model
        run: '"$BIN/speller" download --small --listening'
      - name: Check the oldest allowed versions
        if: runner.os == 'Linux'
        run: .ci/versions oldest
      - name: Spell in a window with the newest allowed versions
        if: runner.os == 'Linux'
        run: .ci/versions newest

      # The tests keep LSL on loopback themselves. On Linux a network namespace makes sure of it, which needs root.
      - name: Test on Linux
        if: runner.os == 'Linux'
        run: >-
          sudo env HOME="$HOME" unshare --net sh -c 'ip link set lo up && exec "$@"'
          sh "$BIN/pytest" -n auto --dist loadfile --no-loadscope-reorder
      - name: Test on Windows
        if: runner.os == 'Windows'
        run: '"$BIN/pytest" -n auto --dist loadfile --no-loadscope-reorder'
