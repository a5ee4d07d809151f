#!/usr/bin/env bash
# The tools compile for Windows and macOS, without a warning. Nothing is linked or run.
# group: host
set -euo pipefail

for target in x86_64-pc-windows-msvc aarch64-apple-darwin; do
    rustup target list --installed | grep -qx "$target" || rustup target add "$target"
    cargo clippy --locked --target "$target" -p m2000-cli -p m2000-sim -p m2000-update -- -D warnings
done

# A device's tests take the simulator without its command.
cargo check --locked -p m2000-sim --no-default-features
dependencies=$(cargo tree --locked -p m2000-sim --no-default-features --edges normal --prefix none)
if grep -E '^(clap|serialport|httparse) ' <<< "$dependencies"; then
    echo "m2000-sim depends on these without its feature \`app\`" >&2
    exit 1
fi
