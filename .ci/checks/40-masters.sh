#!/usr/bin/env bash
# Real Modbus masters against the simulator, and against a slave with every function.
# group: host
set -euo pipefail

pytest -q tests/e2e/test_masters.py tests/e2e/test_every_function.py
