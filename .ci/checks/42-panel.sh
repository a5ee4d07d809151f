#!/usr/bin/env bash
# The panel, in the simulator and through `m2000 panel`, in headless Chromium.
# group: host
set -euo pipefail

pytest -q tests/e2e/test_panel*.py
