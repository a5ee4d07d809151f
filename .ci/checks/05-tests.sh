#!/usr/bin/env bash
# Every test that needs nothing but Rust, the programs written against the release among them.
# group: quick
set -euo pipefail

cargo test --locked
