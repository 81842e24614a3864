#!/usr/bin/env bash
# Installs Debian packages, saying which, through sudo unless already root.
set -euo pipefail

if ! command -v apt-get >/dev/null; then
    echo "This system has no apt-get. Install the equivalent of these Debian packages: $*" >&2
    exit 1
fi
echo "Installing with apt-get: $*"
as_root=(env DEBIAN_FRONTEND=noninteractive)
[ "$(id -u)" = 0 ] || as_root=(sudo "${as_root[@]}")
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -y -qq --no-install-recommends "$@"
