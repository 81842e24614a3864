"""The licences of the third-party code that a package holds."""

import json
import subprocess
from collections import defaultdict
from pathlib import Path

from scripts.packages.systems import ROOT


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], cwd=ROOT, encoding="utf-8")


def linked_crates(package: str, triple: str) -> set[str]:
    tree = cargo("tree", "--edges=normal,no-proc-macro", "--prefix=none", f"--package={package}", f"--target={triple}")
    return {" ".join(line.split()[:2]) for line in tree.splitlines()}


def read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace").strip()


def text(triple: str) -> str:
    linked = linked_crates("sparsebranch", triple) | linked_crates("sparsebranch-frontend", "wasm32-unknown-unknown")
    users_by_text = defaultdict(list)
    for package in json.loads(cargo("metadata", "--format-version=1"))["packages"]:
        label = f"{package['name']} v{package['version']}"
        if package["source"] and label in linked:
            files = [path for path in sorted(Path(package["manifest_path"]).parent.iterdir()) if path.is_file()]
            texts = [read(path) for path in files if path.name.upper().startswith(("LICEN", "COPYING", "NOTICE"))]
            for licence in texts or [f"Licensed under {package['license']}."]:
                users_by_text[licence].append(label)
    if (highs := ROOT / "node_modules/highs/LICENSE").exists():
        users_by_text[read(highs)].append("highs (npm), in the web page")
    sections = [f"{', '.join(users)}\n\n{licence}" for licence, users in users_by_text.items()]
    folder = Path(__file__).with_name("notices")
    of_scip = [read(path) for path in [folder / "NOTICE", *sorted(folder.glob("*.txt"))]]
    return f"\n\n{'=' * 80}\n".join([*of_scip, *sections]) + "\n"
