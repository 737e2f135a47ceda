name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  CI: "false"  # the real stocks in ../shared are not here, so their tests skip and do not fail

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    env:
      PYTHONUTF8: "1"  # for the tests' own files; tests/study/test_machines.py runs without it
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: python -m pip install --editable ".[dev]"
      - run: python -m pytest -n 2 --dist loadfile

  lowest-versions:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python .ci/lowest_versions.py > lowest.txt
      - run: python -m pip install --requirement lowest.txt --editable ".[dev]"
      - run: python -m pytest -n 2 --dist loadfile

  lint-and-docs:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make lint docs
