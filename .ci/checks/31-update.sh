#!/usr/bin/env bash
# Firmware updates: a power cut at every flash operation, the tool with the simulator, and QEMU.
# group: firmware
set -euo pipefail

cargo test --locked --test update -- --ignored --nocapture
pytest -q tests/e2e/test_update.py
cargo xtask qemu-update
