#!/bin/bash
# Firmware updates: a power cut at every operation on flash of many shapes, then the whole in QEMU.
set -euo pipefail
cargo test -p m2000-update --test update -- --ignored --nocapture
cargo xtask qemu-update
