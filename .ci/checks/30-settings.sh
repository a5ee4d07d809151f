#!/bin/bash
# The long proofs of the settings store: 100,000 power cuts, and ten years of wear.
# group: host
# background
set -euo pipefail

# Naming no package keeps the features of `cargo test`, so nothing is built again.
cargo test --locked --test store --test eeprom --test storage -- --ignored --nocapture
