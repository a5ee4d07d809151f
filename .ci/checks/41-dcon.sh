#!/usr/bin/env bash
# A plain pyserial master talks DCON to the simulator.
# group: host
set -euo pipefail

pytest -q tests/e2e/test_dcon.py
