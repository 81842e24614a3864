#!/usr/bin/env bash
# Installs what a build needs and this machine lacks. It names all that it cannot install, and then fails.
set -euo pipefail

has() { "$@" >/dev/null 2>&1; }
packages="" status=0
lacks() { echo "$1" >&2 && status=1; }

has node --version || packages="$packages nodejs"
has npm --version || packages="$packages npm"
has python3 --version || packages="$packages python3"
has python3 -m pip --version || packages="$packages python3-pip"
if ! has cc --version; then
    if [ "$(uname)" = Darwin ]; then lacks "There is no C compiler: run 'xcode-select --install'."; else packages="$packages gcc libc6-dev"; fi
fi
# shellcheck disable=SC2086
[ -z "$packages" ] || "${0%/*}/install.sh" $packages || status=1
has cargo --version || lacks "There is no Rust: install it from https://rustup.rs."
exit "$status"
