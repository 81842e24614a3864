"""Builds the native program and library into the Python wheel."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class NativeCode(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if shutil.which("cargo") is None:
            sys.exit("Building sparsebranch needs Rust (https://rustup.rs), or install the wheel from 'make package'.")
        target, staging = Path(self.root, "target"), Path(self.root, "target/wheel")
        # pip hides itself from the build through these, and SCIP is fetched with pip.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        build = ["cargo", "build", "--locked", "--release", "--target-dir", str(target)]
        if "SPARSEBRANCH_IS_BUILT" not in os.environ:
            subprocess.run(build, cwd=self.root, env=environment, check=True)

        shutil.rmtree(staging, ignore_errors=True)
        for name in ["bin/sparsebranch", "lib/libsparsebranch.so"]:
            (staging / name).parent.mkdir(parents=True)
            shutil.copy(target / "release" / Path(name).name, staging / name)
            subprocess.run(["patchelf", "--set-rpath", "$ORIGIN/../../pyscipopt.libs", staging / name], check=True)
        needed = subprocess.check_output(
            ["patchelf", "--print-needed", staging / "bin/sparsebranch"], text=True
        ).split()
        (staging / "lib/scip-name.txt").write_text(next(name for name in needed if name.startswith("libscip")))
        licences = [sys.executable, "scripts/licences.py", str(staging / "THIRD-PARTY-LICENCES.txt")]
        subprocess.run(licences, cwd=self.root, check=True)

        build_data["force_include"][str(staging)] = "sparsebranch"
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_")
