name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # TensorFlow 1.13 needs Python 3.7, which this image lacks. .ci/run takes its own tools from micromamba too.
      - uses: mamba-org/setup-micromamba@v2
        with:
          environment-name: old
          create-args: --override-channels --channel conda-forge python=3.7
          init-shell: none
      - run: sudo ln -s "$MAMBA_ROOT_PREFIX/envs/old/bin/python3.7" /usr/local/bin/
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: "17"
      - uses: actions/setup-node@v4
        with:
          node-version: "20"
      - run: .ci/run
