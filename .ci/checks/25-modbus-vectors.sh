#!/usr/bin/env bash
# The Modbus standard's example frames are answered as printed, in RTU, ASCII and TCP.
set -euo pipefail

MODBUS_VECTORS=$(realpath ../shared/data/modbus-vectors.txt) \
    cargo test -p modbus-slave --test server -- --ignored --nocapture vectors
