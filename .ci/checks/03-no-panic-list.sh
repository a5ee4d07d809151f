#!/usr/bin/env bash
# A new library, device, block or curve has joined the image that 41-no-panic.sh links.
# group: quick
set -euo pipefail

python3 .ci/no_panic_list.py
