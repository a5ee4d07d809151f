#!/usr/bin/env bash
# The m2000 command on real ports, against the simulator and a pymodbus server.
# group: host
set -euo pipefail

pytest -q tests/e2e/test_cli.py tests/e2e/test_fast_modbus.py
