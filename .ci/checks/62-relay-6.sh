#!/usr/bin/env bash
# relay-6 stays short, and a copy of it works outside the checkout. The git URL gives what is committed.
# group: release
set -euo pipefail
source .ci/common.sh

most_lines=150
lines=$(find examples/relay-6/src -name '*.rs' -exec cat {} + | grep -cvE '^\s*(//|$)')
echo "examples/relay-6/src has $lines lines of code"
((lines <= most_lines)) || fail "That is over $most_lines."
# rustfmt leaves a macro's body alone, so long lines there could hide code from the count.
if LC_ALL=C.UTF-8 grep -rnE '^.{101}' examples/relay-6/src; then
    fail "These lines are over 100 columns."
fi

checkout=$PWD
outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT
cp -r examples/relay-6 "$outside"
cd "$outside/relay-6"

# The one edit that its README asks for.
sed -i "s|path = \"\.\./[^\"]*\"|git = \"file://$checkout\", rev = \"$(git -C "$checkout" rev-parse HEAD)\"|" \
    Cargo.toml firmware/Cargo.toml
# The other crates stay at the versions that the checkout has tested.
cp "$checkout/Cargo.lock" .
export CARGO_TARGET_DIR=$checkout/target
cargo test
cargo run --quiet --example simulate -- run scenarios/tour.scn > /dev/null
cd "$checkout"
cargo xtask cross "$outside/relay-6/firmware/stm32g030" build
