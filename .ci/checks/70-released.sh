#!/usr/bin/env bash
# The programs in tests/released pass on the release itself, so none was bent to fit a break.
# group: release
set -euo pipefail
source .ci/common.sh

unpack_release
cp -r tests/released "$release_source/tests"
cp tools/update/tests/released.rs "$release_source/tools/update/tests"
cd "$release_source"
sed -i 's|^members = \[$|& "tests/released",|' Cargo.toml
CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG=false cargo test --target-dir ../build \
    --package released --test programs --package m2000-update --test released
