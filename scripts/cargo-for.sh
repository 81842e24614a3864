#!/usr/bin/env bash
# Runs Cargo for another target, installing a toolchain for that if there is none: cargo-for.sh TARGET ARGUMENT...
# With no argument it only tells, by its exit code, whether there is one.
set -euo pipefail
cd "$(dirname "$0")/.."
target=$1
shift

has_target() { [ -d "$(rustc --print sysroot)/lib/rustlib/$target" ]; }
has_debian_toolchain() {
    [ "$(dpkg-query -W -f '${db:Status-Status}\n' cargo-web rust-web-src lld-22 2>/dev/null | grep -cx installed)" = 3 ]
}

if [ $# = 0 ]; then
    has_target || has_debian_toolchain
    exit
fi

if ! has_target && ! has_debian_toolchain; then
    echo "Installing rustup's $target target."
    if ! $(command -v timeout >/dev/null && echo timeout 120) rustup target add "$target"; then
        if ! command -v apt-get >/dev/null; then
            echo "Your Rust has no standard library for $target. Install it, or Rust from https://rustup.rs." >&2
            exit 1
        fi
        echo "rustup cannot add it; using Debian's Rust with its standard library's source instead."
        scripts/install.sh rustc-web cargo-web rust-web-src rust-web-llvm lld-22
    fi
fi

if has_target; then
    cargo "$@" --target "$target"
else
    PATH="/usr/bin:$PATH" RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 /usr/bin/cargo "$@" --target "$target" -Zbuild-std=std,panic_abort
fi
