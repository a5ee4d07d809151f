#!/usr/bin/env bash
# GTKWave and sigrok read the simulator's waveforms.
# group: host
set -euo pipefail

pytest -q tests/e2e/test_waveform.py
