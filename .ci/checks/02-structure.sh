#!/usr/bin/env bash
# Imports go one way, and the simulator as a library leaves the command's dependencies out.
# group: quick
set -euo pipefail
source .ci/common.sh

python3 .ci/imports.py

dependencies=$(cargo tree --locked --package m2000-sim --no-default-features --edges normal,build --target all --prefix none)
if grep -E '^(clap|serialport|httparse) ' <<< "$dependencies"; then
    fail "m2000-sim depends on the above without its default features."
fi
