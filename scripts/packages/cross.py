"""Builds for any system on Linux. Zig is the linker, since it knows old C libraries and needs no SDK."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from scripts.packages.systems import ROOT, System

TOOLS = ROOT / "target/cross/tools"
RUST = "1.96.0"
# That of RHEL 8, and the oldest macOS on Arm. SCIP's wheels ask for the same.
GLIBC, MACOS = "2.28", "11.0"


def install_tools() -> None:
    if (TOOLS / "installed").exists():
        return
    if not shutil.which("micromamba"):
        sys.exit("Building for other systems needs micromamba: https://mamba.readthedocs.io")
    print(f"Installing into {TOOLS}: Rust with its library's source from conda-forge, and Zig from PyPI.", flush=True)
    packages = [f"{name}={RUST}" for name in ["rust", "rust-src", "rust-std-aarch64-apple-darwin"]]
    conda = ["micromamba", "create", "--yes", "--quiet", "--override-channels", "--channel=conda-forge"]
    subprocess.run([*conda, "--prefix", str(TOOLS / "rust"), *packages], check=True)
    subprocess.run([sys.executable, "-m", "venv", TOOLS / "zig"], check=True)
    zig = ["ziglang==0.17.1", "cargo-zigbuild==0.24.1"]
    subprocess.run([TOOLS / "zig/bin/python", "-m", "pip", "install", "--quiet", *zig], check=True)
    (TOOLS / "installed").touch()


def build(system: System) -> Path:
    """Returns the folder of the program and the library."""
    install_tools()
    environment = os.environ | {
        "PATH": os.pathsep.join([str(TOOLS / "zig/bin"), str(TOOLS / "rust/bin"), os.environ["PATH"]]),
        "CARGO_TARGET_DIR": str(TOOLS.parent),
        "MACOSX_DEPLOYMENT_TARGET": MACOS,
        "RUSTC_BOOTSTRAP": "1",
        # Paths of the building machine stay out of what is published.
        "RUSTFLAGS": f"--remap-path-prefix={Path.home()}=~ --remap-path-prefix={ROOT}=.",
    }
    environment.pop("SCIPOPTDIR", None)
    target = f"{system.triple}.{GLIBC}" if system.kind == "linux" else system.triple
    command = ["cargo", "zigbuild", "--locked", "--release", "--package=sparsebranch", f"--target={target}"]
    has_library = (TOOLS / "rust/lib/rustlib" / system.triple).exists()
    subprocess.run(command + ([] if has_library else ["-Zbuild-std"]), cwd=ROOT, env=environment, check=True)
    return TOOLS.parent / system.triple / "release"
