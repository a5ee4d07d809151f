#!/bin/bash
# What the compiler says about wrong register statements, and the map's `heapless` types.
# group: host
set -euo pipefail
cargo test --locked -p modbus-slave --features heapless --test map -- --include-ignored --skip write_documents
