"""Writes the licences of the third-party code that a release holds: licences.py FILE"""

import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

TARGETS = {"sparsebranch": "x86_64-unknown-linux-gnu", "sparsebranch-frontend": "wasm32-unknown-unknown"}


def linked_crates() -> set[str]:
    crates: set[str] = set()
    for package, target in TARGETS.items():
        options = [
            "--locked",
            "--edges=normal,no-proc-macro",
            "--prefix=none",
            f"--package={package}",
            f"--target={target}",
        ]
        lines = subprocess.check_output(["cargo", "tree", *options], text=True).splitlines()
        crates.update(" ".join(line.split()[:2]) for line in lines)
    return crates


def main() -> None:
    packages = json.loads(subprocess.check_output(["cargo", "metadata", "--locked", "--format-version=1"]))["packages"]
    linked = linked_crates()
    users_by_text = defaultdict(list)
    for package in packages:
        label = f"{package['name']} v{package['version']}"
        if package["source"] and label in linked:
            folder = Path(package["manifest_path"]).parent
            files = [
                path
                for path in sorted(folder.iterdir())
                if path.name.upper().startswith(("LICEN", "COPYING", "NOTICE"))
            ]
            texts = [path.read_text(errors="replace").strip() for path in files if path.is_file()]
            for text in texts or [f"Licensed under {package['license']}."]:
                users_by_text[text].append(label)
    highs = Path("node_modules/highs/LICENSE")
    if highs.exists():
        users_by_text[highs.read_text().strip()].append("highs (npm), in the web page")
    sections = [f"{', '.join(users)}\n\n{text}" for text, users in users_by_text.items()]
    folder = Path(__file__).with_name("licences")
    of_scip = [path.read_text() for path in [folder / "NOTICE", *sorted(folder.glob("*.txt"))]]
    Path(sys.argv[1]).write_text(f"\n\n{'=' * 80}\n".join([*of_scip, *sections]) + "\n")


if __name__ == "__main__":
    main()
