#!/usr/bin/env bash
# The public API of every released crate still has all that the release had.
# group: release
set -euo pipefail
source .ci/common.sh

unpack_release
released=$(python3 .ci/workspace.py published "$release_source")
read -ra crates <<< "$released"
report=target/release-source/semver.txt

# It gives 100 if it has findings, and anything else but 0 if it could not look.
status=0
cargo semver-checks --color never --release-type minor --all-features \
    --baseline-root "$release_source" "${crates[@]/#/--package=}" > "$report" || status=$?
is_one_of "$status" 0 100 || fail "cargo-semver-checks did not finish."

findings() {
    awk '/^--- / { kind = $2; lint = $3; listing = 0 }
        listing && kind == "failure" && sub(/^  /, "") { print lint, $0 }
        /^Failed in:/ { listing = 1 }' "$report" | sed "s|$release_source/||g" | sort -u
}
if ! diff <(grep -v '^#' .ci/semver-excused.txt | sort -u) <(findings); then
    fail "Above, > marks a break of the release's API, and < an excuse that is no longer needed. $report explains each."
fi
echo "No break in $released"
