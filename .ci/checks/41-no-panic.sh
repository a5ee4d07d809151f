#!/usr/bin/env bash
# No panic path remains in an image that uses every library.
# group: firmware
set -euo pipefail
source .ci/common.sh

image=target/firmware/build/thumbv6m-none-eabi/release/no-panic
marker=a_panic_path_remains

link() {
    cargo xtask cross examples/firmware rustc --locked --package no-panic "$@"
}

# Links with the marker defined, so that there is an image to look into.
link_anyway() {
    link "$@" -- "-Clink-arg=--defsym=$marker=DefaultHandler_"
}

callers_of() {
    arm-none-eabi-objdump --disassemble --demangle --no-show-raw-insn "$image" |
        awk -v callee="<($1)>\$" '/^[0-9a-f]+ </ { name = $0 } /^ / && $0 ~ callee { print name }' |
        sed -E 's/^[0-9a-f]+ <(.*)>:$/\1/' | sort -u
}

if ! link; then
    link_anyway
    callers_of 'core::.*(panic|_fail).*'
    fail "The functions above can panic."
fi

if output=$(link --features planted-panic 2>&1); then
    fail "A planted panic was not noticed."
fi
grep -q "undefined .*$marker" <<< "$output" || fail "$output"
echo "A planted panic breaks the link."

# The compiler gives every async function a panic for being polled after its end. It must be the only one.
link_anyway --features async
[[ $(callers_of '.*rust_begin_unwind') == core::panicking::panic_fmt ]] || fail "Async code can panic."
causes=$(callers_of core::panicking::panic_fmt)
[[ $causes == core::panicking::panic_const::panic_const_async_fn_resumed ]] || fail "Async code can panic: $causes"
