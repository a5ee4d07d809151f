#!/usr/bin/env bash
# Every dependency comes from crates.io, under a licence that deny.toml allows.
# group: release
set -euo pipefail
source .ci/common.sh

for workspace in . examples/firmware examples/relay-6/firmware benches/m0 fuzz; do
    cargo deny --manifest-path "$workspace/Cargo.toml" --workspace --locked \
        check --config "$PWD/deny.toml" --hide-inclusion-graph licenses bans sources
done
