#!/usr/bin/env bash
# Each device has a page that ends in its current register table. `--write` renews the tables.
# group: quick
set -euo pipefail

cargo build --quiet --bin m2000-sim
sim=${CARGO_TARGET_DIR:-target}/debug/m2000-sim
# dcon-dio speaks no Modbus, so it has no registers.
devices=$("$sim" devices | grep -o '^[a-z0-9][a-z0-9-]*' | grep -vx dcon-dio)
for device in $devices; do
    page=docs/devices/$device.md
    marker="<!-- m2000-sim map $device -->"
    grep -qxF "$marker" "$page" || { echo "$page lacks the line $marker" >&2; exit 1; }
    current=$(sed "/^$marker\$/q" "$page"; echo; "$sim" map "$device" --format md)
    if [[ ${1:-} == --write ]]; then
        echo "$current" > "$page"
    else
        diff "$page" <(echo "$current") || { echo "$page is out of date: run $0 --write" >&2; exit 1; }
    fi
done
echo "$(wc -w <<< "$devices") device pages are current"
