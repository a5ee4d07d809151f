#!/usr/bin/env bash
# The API docs build without warnings, and Clippy passes with the default features too.
# group: host
set -euo pipefail

cargo clippy --locked --workspace --all-targets -- -D warnings
RUSTDOCFLAGS=-Dwarnings cargo doc --locked --workspace --all-features --no-deps
