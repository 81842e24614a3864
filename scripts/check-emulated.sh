#!/usr/bin/env bash
# Installs the wheel of another system into that system's Python, and runs tests/systems there, on x86-64 Debian.
# Usage: check-emulated.sh x86_64-windows|aarch64-linux [PYTEST-ARGUMENT]...
set -euo pipefail
cd "$(dirname "$0")/.."
system=$1 && shift
home=$PWD/target/emulated/$system
mkdir -p "$home"

# The platform as conda names it, its folder of packages, and the platforms as pip does.
install_python() {
    [ -d "$home/python" ] || CONDA_OVERRIDE_GLIBC=2.36 micromamba create --yes --quiet --override-channels \
        --channel conda-forge --platform "$1" --prefix "$home/python" python=3.11
    local site=$home/python/$2
    shift 2
    target/venv/bin/pip install --quiet --no-compile --upgrade --only-binary=:all: --python-version 3.11 "${@/#/--platform=}" \
        --target "$site" --constraint tests/requirements.txt dist/"$system"/*.whl pulp pytest colorama
}

x86_64-windows() {
    command -v wine x86_64-w64-mingw32-gcc | wc -l | grep -qx 2 || scripts/install.sh wine wine64 gcc-mingw-w64-x86-64-win32
    install_python win-64 Lib/site-packages win_amd64
    export WINEPREFIX=$home/prefix WINEDLLOVERRIDES='mscoree,mshtml=;ucrtbase=n,b' WINEDEBUG=-all
    [ -d "$WINEPREFIX" ] || wine wineboot --init
    local random=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
    [ -e "$random" ] || x86_64-w64-mingw32-gcc -shared tests/systems/bcryptprimitives.c -ladvapi32 -o "$random"
    # Its Python takes only pipes as its standard streams.
    echo | wine "$home/python/python.exe" "$@" 2>&1 | cat
}

aarch64-linux() {
    [ -x /usr/bin/qemu-aarch64 ] && [ -e /usr/aarch64-linux-gnu/lib/libstdc++.so.6 ] ||
        scripts/install.sh qemu-user libc6-arm64-cross libstdc++6-arm64-cross
    install_python linux-aarch64 lib/python3.11/site-packages manylinux_2_28_aarch64 manylinux2014_aarch64
    export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu QEMU_SET_ENV=LD_LIBRARY_PATH=$home/python/lib
    # So that children run under QEMU too. From Linux 6.7 on, a namespace can have such a rule to itself.
    local rule=':arm:M:18:\xb7\x00::/usr/bin/qemu-aarch64:P' rules=/proc/sys/fs/binfmt_misc
    unshare --user --map-root-user --mount sh -c \
        "mount -t binfmt_misc none $rules && printf %s '$rule' >$rules/register && exec \"\$@\"" - "$home/python/bin/python" "$@"
}

"$system" -m pytest --quiet -o cache_dir=target/emulated/cache --confcutdir tests/systems tests/systems "$@"
