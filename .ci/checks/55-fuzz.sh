#!/usr/bin/env bash
# Every fuzz target builds, and runs for a few seconds without a finding.
set -euo pipefail

cargo install --quiet --locked --debug --root target/cargo-fuzz cargo-fuzz@0.13.2
PATH=$PWD/target/cargo-fuzz/bin:$PATH

(cd fuzz && cargo fmt --check && cargo clippy --locked --all-targets -- -D warnings)
cargo fuzz build --sanitizer none
for target in $(cargo fuzz list); do
    log=fuzz/target/$target.log
    if ! cargo fuzz run --sanitizer none "$target" -- -seed=1 -len_control=0 -max_len=600 -max_total_time=10 2> "$log"; then
        tail -n 60 "$log"
        exit 1
    fi
    echo "$target: $(grep '^Done' "$log")"
done
