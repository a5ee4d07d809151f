#!/usr/bin/env bash
# Real Modbus masters against the simulator.
set -euo pipefail

pytest -q tests/e2e/test_masters.py
