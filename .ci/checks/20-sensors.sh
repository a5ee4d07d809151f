#!/usr/bin/env bash
# The sensor tables are current, and meet the standards' functions and published tables.
# group: host
# background
set -euo pipefail
source .ci/common.sh

skip_without_shared "the standards' coefficients and tables"
data=$(realpath ../shared/data)
export SENSOR_CURVES=$data/sensor-curves.json SENSOR_POINTS=$data/sensor-points.csv

cargo xtask sensors "$SENSOR_CURVES" --built-in --check
cargo test --release -p io-blocks --test sensors -- --ignored --nocapture
