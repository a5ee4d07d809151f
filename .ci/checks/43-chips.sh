#!/usr/bin/env bash
# relay-6 serves real masters on an STM32G030 in Renode, and on a RISC-V chip in QEMU.
# group: firmware
set -euo pipefail
source .ci/common.sh

firmware=examples/relay-6/firmware
cargo xtask cross $firmware/stm32g030 clippy --locked -- -D warnings
cargo xtask cross $firmware/stm32g030 clippy --all-features -- -D warnings
image=$(cargo xtask firmware relay-6-stm32g030)
symbols=$(arm-none-eabi-nm --demangle "$image")
if grep -E 'panic|rust_begin_unwind|core::fmt' <<< "$symbols"; then
    fail "$image holds the code above."
fi

skip() {
    echo "$0 was skipped in part: $1" | tee -a "${SKIPPED_CHECKS:-/dev/null}"
}

if rustup target list --installed | grep -x riscv32imac-unknown-none-elf > /dev/null; then
    build=(--release --features qemu --target-dir "$PWD/target/firmware/build")
    (cd $firmware/fe310 && cargo clippy "${build[@]}" -- -D warnings && cargo build "${build[@]}")
    pytest --quiet tests/e2e/test_fe310.py
else
    skip "rustup has no RISC-V target"
fi

if command -v renode > /dev/null; then
    pytest --quiet tests/e2e/test_stm32g030.py
else
    skip "there is no renode, and no micromamba to install it with"
fi
