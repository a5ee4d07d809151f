# shellcheck shell=bash disable=SC2034
# What the scripts here share. They run from the root of the checkout.

groups=(quick host firmware fuzz release)

# Release 0.1.0.
release_commit=476ab91de1d3ae84b1c8db47af7545c6d9568196

export PATH=$PWD/target/venv/bin:$PWD/target/tools/bin:$PATH

fail() {
    echo "$*" >&2
    exit 1
}

is_one_of() {
    local word
    for word in "${@:2}"; do
        [[ $word != "$1" ]] || return 0
    done
    return 1
}

# Published tables are not ours to distribute, so they lie beside the checkout.
skip_without_shared() {
    if [[ ! -d ../shared ]]; then
        echo "$0 was skipped: it needs $1 from ../shared, which is not there" | tee -a "${SKIPPED_CHECKS:-/dev/null}"
        exit 0
    fi
}

# Unpacks the release in target/release-source/m2000.
unpack_release() {
    git cat-file -e "$release_commit" || fail "This clone lacks the release's commit: run git fetch --unshallow"
    release_source=$PWD/target/release-source/m2000
    rm -rf "$release_source"
    mkdir -p "$release_source"
    git archive "$release_commit" | tar -x -C "$release_source"
}
