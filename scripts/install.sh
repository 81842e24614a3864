#!/usr/bin/env bash
# Installs system packages, given by their Debian names, and says which. Where it cannot, it names them.
set -euo pipefail

as_root=(env DEBIAN_FRONTEND=noninteractive)
[ "$(id -u)" = 0 ] || as_root=(sudo "${as_root[@]}")
manager=$(for each in apt-get dnf pacman zypper brew; do command -v "$each" >/dev/null && echo "$each" && break; done; true)

name_here() {
    case $manager:$1 in
    apt-get:*) echo "$1" ;;
    :*) ;;
    *:libc6-dev) echo gcc ;;
    brew:nodejs | brew:npm) echo node ;;
    brew:python3* | pacman:python3) echo python ;;
    pacman:python3-pip) echo python-pip ;;
    pacman:g++) echo gcc ;;
    dnf:g++ | zypper:g++) echo gcc-c++ ;;
    brew:*) ;;
    *:nodejs | *:npm | *:gcc | *:python3 | *:python3-pip | *:chromium) echo "$1" ;;
    esac
}

known=() unknown=
for package in "$@"; do
    name=$(name_here "$package")
    if [ -n "$name" ]; then known+=("$name"); else unknown="$unknown $package"; fi
done
if [ ${#known[@]} != 0 ]; then
    echo "Installing with $manager: ${known[*]}"
    case $manager in
    apt-get)
        "${as_root[@]}" apt-get update -qq || true
        "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${known[@]}"
        ;;
    dnf) "${as_root[@]}" dnf install -y "${known[@]}" ;;
    pacman) "${as_root[@]}" pacman -S --needed --noconfirm "${known[@]}" ;;
    zypper) "${as_root[@]}" zypper --non-interactive install "${known[@]}" ;;
    brew) brew install "${known[@]}" ;;
    esac
fi
if [ -n "$unknown" ]; then
    echo "Please install what Debian calls$unknown, and try again." >&2
    exit 1
fi
