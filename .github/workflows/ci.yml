name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    name: ${{ matrix.group }}
    runs-on: ubuntu-latest
    # The scripts install Debian's packages, and the recorded sizes are this compiler's.
    container: rust:1.95-bookworm
    timeout-minutes: 50
    strategy:
      fail-fast: false
      matrix:
        group: [quick, host, firmware, fuzz, release]
    steps:
      - uses: actions/checkout@v4
        with:
          # The release guards unpack the release's commit.
          fetch-depth: 0
          persist-credentials: false
      - name: Prepare the container
        run: |
          git config --global --add safe.directory '*'
          rustup component add clippy rustfmt
          apt-get update -qq
          apt-get install -qq --no-install-recommends python3-venv
      - uses: mamba-org/setup-micromamba@v2
      - run: .ci/run ${{ matrix.group }}
