#!/usr/bin/env bash
# No size or instruction count is over its limit or has grown, and the host benchmarks run.
# group: firmware
set -euo pipefail

cargo xtask cross benches/m0 clippy --locked -- -D warnings
cargo xtask bench --check

# Each reply is checked. The times depend on the machine, and are not.
cargo bench --quiet --locked --profile dev --package bench-host > /dev/null
