#!/usr/bin/env bash
# A million requests to 32 modules on a bad line, and the cost per module of a bus of 247.
# group: host
set -euo pipefail

cargo test -p m2000-core --test devices crowded_bus -- --ignored

# Times depend on what else the machine is doing, so they are only shown.
cargo bench -q --profile dev -p m2000-sim --bench bus | awk '
    { print; figure[$1] = $2 }
    END {
        small = figure["bytes-per-module/32"]; full = figure["bytes-per-module/247"]
        if (!(full > 0 && full < 1.25 * small)) { print "a module takes more memory on a full bus"; exit 1 }
    }'
