#!/usr/bin/env bash
# A million requests to 32 modules on a bad line, and the cost per module of a bus of 247.
# group: host
# background
set -euo pipefail

cargo test --locked --test devices crowded_bus -- --ignored

# Times depend on what else the machine is doing, so they are only shown.
cargo bench --quiet --locked --profile dev --bench bus | awk '
    { print; figure[$1] = $2 }
    END {
        small = figure["bytes-per-module/32"]; full = figure["bytes-per-module/247"]
        if (!(full > 0 && full < 1.25 * small)) { print "a module takes more memory on a full bus"; exit 1 }
    }'
