"""Puts the native program, its library and a SCIP into the Python wheel."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class NativeCode(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        sys.path.insert(0, self.root)
        from scripts.packages import contents, systems

        if named := os.environ.get("SPARSEBRANCH_STAGED"):
            system, staged = systems.System.named(Path(named).name), Path(named)
        elif shutil.which("cargo"):
            system, target = systems.System.here(), Path(self.root, "target")
            build = ["cargo", "build", "--locked", "--release", "--target-dir", str(target)]
            subprocess.run(build, cwd=self.root, env=systems.without_python_variables(), check=True)
            contents.stage(system, target / "release", staged := target / "wheel")
        else:
            sys.exit("Building sparsebranch needs Rust (https://rustup.rs), or install a wheel from 'make packages'.")
        build_data["force_include"][str(staged)] = "sparsebranch"
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{contents.platform_tag(system, staged)}"
