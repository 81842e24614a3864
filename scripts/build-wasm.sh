#!/usr/bin/env bash
# Compiles the page to WebAssembly, installing a toolchain for that if there is none.
# With --check it only tells, by its exit code, whether there is one.
set -euo pipefail
cd "$(dirname "$0")/.."

target=wasm32-unknown-unknown
build=(build --locked --profile web --target "$target" --target-dir target/wasm -p sparsebranch-frontend)
# Paths of the building machine stay out of the published module.
export RUSTFLAGS="-Ctarget-feature=+simd128 --remap-path-prefix=$HOME=~"

has_target() { [ -d "$(rustc --print sysroot)/lib/rustlib/$target" ]; }
has_debian_toolchain() {
    [ "$(dpkg-query -W -f '${db:Status-Status}\n' cargo-web rust-web-src lld-22 2>/dev/null | grep -cx installed)" = 3 ]
}

if [ "${1:-}" = --check ]; then
    has_target || has_debian_toolchain
    exit
fi

if ! has_target && ! has_debian_toolchain; then
    echo "Installing rustup's $target target."
    if ! timeout 120 rustup target add "$target"; then
        echo "rustup cannot add it; using Debian's Rust with its standard library's source instead."
        scripts/apt-install.sh rustc-web cargo-web rust-web-src rust-web-llvm lld-22
    fi
fi

if has_target; then
    cargo "${build[@]}"
else
    PATH="/usr/bin:$PATH" RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 /usr/bin/cargo "${build[@]}" -Zbuild-std=std,panic_abort
fi
