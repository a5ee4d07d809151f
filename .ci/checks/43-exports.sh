#!/usr/bin/env bash
# A C compiler, Home Assistant and ESPHome take the exports of every device, and of an awkward map.
# group: host
set -euo pipefail

pytest --quiet tests/e2e/test_exports.py
