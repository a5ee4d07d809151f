#!/usr/bin/env bash
# The Modbus standard's example frames are answered as printed, in RTU, ASCII and TCP.
# group: host
set -euo pipefail
source .ci/common.sh

skip_without_shared "the standard's example frames"
MODBUS_VECTORS=$(realpath ../shared/data/modbus-vectors.txt) \
    cargo test --locked --test server -- --ignored --nocapture vectors
