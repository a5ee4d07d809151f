#!/usr/bin/env bash
# The examples and the porting guide build, and the QEMU images serve real masters.
# group: firmware
set -euo pipefail

# One at a time, since the chips' crates ask for features that exclude each other.
for manifest in examples/firmware/*/Cargo.toml; do
    package=$(grep -m1 -oP '^name = "\K[^"]+' "$manifest")
    cargo xtask cross examples/firmware clippy --locked --package "$package" -- -D warnings
    if grep -q '^\[features\]' "$manifest"; then
        cargo xtask cross examples/firmware clippy --package "$package" --all-features -- -D warnings
    fi
done

cargo xtask firmware
arm-none-eabi-size target/firmware/*.elf

has_panic_or_fmt() {
    local symbols
    symbols=$(arm-none-eabi-nm --demangle "$1") || exit
    grep -E 'panic|rust_begin_unwind|core::fmt' <<< "$symbols"
}
for name in minimal m2000-4da bvd-8 s100-ui4 pre-8ai pre-4ao; do
    if has_panic_or_fmt "target/firmware/$name.elf"; then
        echo "$name.elf holds the code above" >&2
        exit 1
    fi
done
# Embassy does panic, which shows that the search can find it.
has_panic_or_fmt target/firmware/stm32-embassy.elf > /dev/null

# The guide's crate, made of the blocks that follow its `<!-- file: PATH -->` lines.
guide=$(mktemp -d)
trap 'rm -rf "$guide"' EXIT
mkdir -p "$guide"/my-module/{src/bin,.cargo}
ln -s "$PWD" "$guide/m2000"
awk -v crate="$guide/my-module" '
    /^<!-- file: / { next_file = crate "/" $3 }
    /^```/ { file = next_file; next_file = ""; next }
    file { print >> file }' docs/porting.md
# The versions that the examples were just built with.
cp examples/firmware/Cargo.lock "$guide/my-module"
cargo xtask cross "$guide/my-module" clippy -- -D warnings
cargo xtask cross "$guide/my-module" build

pytest --quiet tests/e2e/test_firmware.py tests/e2e/test_runtime.py tests/e2e/test_board.py
