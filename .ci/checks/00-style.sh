#!/usr/bin/env bash
# Formatting, and Clippy with every feature.
# group: quick
set -euo pipefail
source .ci/common.sh

for workspace in . examples/firmware examples/relay-6/firmware benches/m0 fuzz; do
    (cd "$workspace" && cargo fmt --all --check)
done
cargo clippy --locked --workspace --all-targets --all-features -- -D warnings

mapfile -t python < <(git ls-files '*.py')
mapfile -t python_source < <(git ls-files '*.py' ':!:tests/*')
ruff check "${python[@]}"
ruff format --check "${python[@]}"
mypy --strict "${python_source[@]}"
