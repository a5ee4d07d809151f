#!/usr/bin/env bash
# Every crate packages, and works from outside the checkout. The git install takes what is committed.
# group: release
set -euo pipefail
source .ci/common.sh

libraries=$(python3 .ci/workspace.py libraries)
published=$(python3 .ci/workspace.py published)
read -ra crates <<< "$published"
checkout=$PWD
outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT
# As the packaged crates are built, so that the git install shares their dependencies.
export CARGO_PROFILE_DEV_OPT_LEVEL=0

# Cargo takes a version that it has built before to be unchanged, so this starts afresh.
log=$outside/package.log
# The installs and the firmware below build every package.
cargo package --locked --no-verify --target-dir "$outside/packaging" "${crates[@]/#/--package=}" 2>&1 | tee "$log" >&2
if grep '^warning' "$log"; then
    exit 1
fi
for crate in "${crates[@]}"; do
    mkdir -p "$outside/crates/$crate"
    tar -xzf "$outside/packaging/package/$crate"-[0-9]*.crate -C "$outside/crates/$crate" --strip-components 1
    ls "$outside/crates/$crate"/{README.md,LICENSE-MIT,LICENSE-APACHE} > /dev/null
done

mkdir -p "$outside/packaged/.cargo"
for library in $libraries; do
    echo "patch.crates-io.$library.path = '$outside/crates/$library'"
done > "$outside/packaged/.cargo/config.toml"
cp m2000-core/tests/scenarios/m2000-4da-bus.scn "$outside"

install() {
    cargo install --quiet --debug --root "$outside/$1" --target-dir "$outside/packaging" "${@:2}"
}
run_installed() {
    local root=$outside/$1
    "$root/bin/m2000-sim" run "$outside/m2000-4da-bus.scn" > "$root/output"
    echo "$root/bin/m2000-sim passed the scenario with $(wc -l < "$root/output") lines"
    "$root/bin/m2000-sim" map bvd-8 --format csv > "$root/map.csv"
    "$root/bin/m2000" get "$root/map.csv" bus.address --describe | grep '1 to 247'
}
(
    cd "$outside"
    patches=(--config packaged/.cargo/config.toml --config "patch.crates-io.m2000-master.path='$outside/crates/m2000-master'")
    install from-git --locked --git "file://$checkout" m2000-sim m2000-cli
    install from-crates "${patches[@]}" --path crates/m2000-sim
    install from-crates "${patches[@]}" --path crates/m2000-update
    install from-crates "${patches[@]}" --config "patch.crates-io.m2000-sim.path='$outside/crates/m2000-sim'" --path crates/m2000-cli
)
run_installed from-git
run_installed from-crates

cp -r .ci/new-firmware "$outside/packaged"
cargo xtask cross "$outside/packaged/new-firmware" build
image=target/firmware/build/thumbv6m-none-eabi/release/new-firmware
symbols=$(arm-none-eabi-nm "$image")
for library in $libraries; do
    grep -qF "\"package\":\"$library\"" <<< "$symbols" || fail ".ci/new-firmware logs no type of $library through defmt."
done
echo "Each library logs through defmt: $libraries"
