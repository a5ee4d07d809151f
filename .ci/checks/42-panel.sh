#!/usr/bin/env bash
# The simulator's front panels, in headless Chromium.
# group: host
set -euo pipefail

pytest -q tests/e2e/test_panel.py
