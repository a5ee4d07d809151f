#!/usr/bin/env bash
# The public API of every released crate still has all that the release had.
# group: release
set -euo pipefail
source .ci/common.sh

unpack_release
released=$(python3 .ci/workspace.py published "$release_source")
read -ra crates <<< "$released"
work=$PWD/target/release-source
build=$(realpath "${CARGO_TARGET_DIR:-target}")

# Left to itself, cargo-semver-checks builds the dependencies anew for each crate and version.
# So it is given rustdoc's JSON, made from what Clippy has already built.
cat > "$work/rustdoc" << 'END'
#!/bin/sh
RUSTC_BOOTSTRAP=1 exec rustdoc "$@" -Zunstable-options --output-format=json \
    --document-private-items --document-hidden-items --cap-lints=allow
END
chmod +x "$work/rustdoc"

describe() {
    # Cargo skips a crate whose pages are there.
    rm -rf "${work:?}/$2" "${build:?}/doc"
    (cd "$1" && RUSTDOC=$work/rustdoc cargo doc --locked --lib --no-deps --all-features \
        --target-dir "$build" "${crates[@]/#/--package=}")
    mkdir "$work/$2"
    mv "$build"/doc/*.json "$work/$2"
}
describe "$release_source" old
describe . new

report=$work/semver.txt
for crate in "${crates[@]//-/_}"; do
    echo "Comparing $crate" >&2
    # It gives 100 if it has findings.
    cargo semver-checks --color never --release-type minor \
        --baseline-rustdoc "$work/old/$crate.json" --current-rustdoc "$work/new/$crate.json" ||
        (($? == 100)) || fail "cargo-semver-checks did not finish with $crate."
done > "$report"

findings() {
    awk '/^--- / { kind = $2; lint = $3; listing = 0 }
        listing && kind == "failure" && sub(/^  /, "") { print lint, $0 }
        /^Failed in:/ { listing = 1 }' "$report" | sort -u
}
if ! diff <(grep -v '^#' .ci/semver-excused.txt | sort -u) <(findings); then
    fail "Above, > marks a break of the release's API, and < an excuse that is no longer needed. $report explains each."
fi
echo "No break in $released"
