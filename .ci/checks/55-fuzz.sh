#!/usr/bin/env bash
# Every fuzz target builds, and runs for a few seconds without a finding.
# group: fuzz
set -euo pipefail
source .ci/common.sh

targets=$(cargo fuzz list | sort)
[[ -n $targets ]] || fail "There are no fuzz targets."
diff <(basename --suffix .rs fuzz/fuzz_targets/*.rs | sort) - <<< "$targets" ||
    fail "The files in fuzz/fuzz_targets (<) are not the targets in fuzz/Cargo.toml (>)."

(cd fuzz && cargo clippy --locked --all-targets -- -D warnings)
# Unoptimised, since that build would take far longer than these short runs.
cargo fuzz build --dev --sanitizer none
for target in $targets; do
    log=fuzz/target/$target.log
    if ! cargo fuzz run --dev --sanitizer none "$target" -- -seed=1 -len_control=0 -max_len=600 -max_total_time=10 2> "$log"; then
        tail -n 60 "$log"
        exit 1
    fi
    runs=$(grep '^Done [1-9]' "$log") || fail "$target made no runs: see $log"
    echo "$target: $runs"
done
