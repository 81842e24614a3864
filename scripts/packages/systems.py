"""The systems that there are packages for, and the SCIP that goes into each."""

import json
import os
import platform
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
# The build pins the same ones.
WHEELS = json.loads((ROOT / "backend/scip-sys/wheels.json").read_text())
NAMES: list[str] = list(WHEELS["targets"])


def without_python_variables() -> dict[str, str]:
    """pip hides itself from a package's build through these, and SCIP is fetched with pip."""
    return {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}


@dataclass(frozen=True)
class System:
    """Both as Rust names them."""

    processor: str
    kind: str

    @staticmethod
    def named(name: str) -> "System":
        return System(*name.split("-"))

    @staticmethod
    def here() -> "System":
        processor = platform.machine().lower()
        kind = {"darwin": "macos", "win32": "windows"}.get(sys.platform, sys.platform)
        return System({"arm64": "aarch64", "amd64": "x86_64"}.get(processor, processor), kind)

    def __str__(self) -> str:
        return f"{self.processor}-{self.kind}"

    @property
    def triple(self) -> str:
        rest = {"linux": "unknown-linux-gnu", "macos": "apple-darwin", "windows": "pc-windows-gnu"}
        return f"{self.processor}-{rest[self.kind]}"

    @property
    def program(self) -> str:
        return "sparsebranch.exe" if self.kind == "windows" else "sparsebranch"

    @property
    def library(self) -> str:
        return {"windows": "sparsebranch.dll", "macos": "libsparsebranch.dylib"}.get(self.kind, "libsparsebranch.so")

    def scip_libraries(self) -> list[Path]:
        """With those that it needs. There are none for a system that has no wheel."""
        if not (wheel := WHEELS["targets"].get(str(self))):
            return []
        folder = ROOT / "target/scip" / f"{WHEELS['version']}-{self}"
        if not folder.exists():
            folder.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
                pinned, unpacked = Path(scratch, "requirements.txt"), Path(scratch, "wheel")
                pinned.write_text(f"pyscipopt=={WHEELS['version']} --hash=sha256:{wheel['sha256']}")
                pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--only-binary=:all:"]
                pip += ["--python-version", WHEELS["python"], "--platform", wheel["platform"]]
                pip += ["--target", str(unpacked), "--requirement", str(pinned)]
                subprocess.run(pip, env=without_python_variables(), check=True)
                (unpacked / wheel["libraries"]).rename(folder)
        return sorted(folder.iterdir())
