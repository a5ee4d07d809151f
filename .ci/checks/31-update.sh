#!/bin/bash
# Firmware updates: a power cut at every flash operation, on flash of many shapes.
set -euo pipefail
cargo test -p m2000-update --test update -- --ignored --nocapture
