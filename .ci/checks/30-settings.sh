#!/bin/bash
# The long proofs of the settings store: 100,000 power cuts, and ten years of wear.
# group: host
set -euo pipefail
cargo test -p settings-store -- --ignored --nocapture
cargo test -p m2000-core --test storage -- --ignored --nocapture
