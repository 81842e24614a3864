"""The steps that every publication takes. Each keeps its work, and is skipped if that is there."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

Json = dict[str, Any]

PROGRAM = os.environ.get("SPARSEBRANCH", "target/release/sparsebranch")
WORK = Path("target/published")
LEARNING_INSTANCES = 40
LEARNING_SEED = 1
PUBLIC_FRESH_INSTANCES = 10
REAL_FAMILIES = {
    "assignment": "Generalised assignment",
    "cutting-stock": "Cutting stock",
    "integer-cover": "Integer cover",
    "job-shop": "Job shop",
    "line-balancing": "Line balancing",
    "lot-sizing": "Lot sizing",
    "network-design": "Network design",
    "routing": "Vehicle routing",
    "unit-commitment": "Unit commitment",
    "aircraft-landing": "Aircraft landing",
    "car-sequencing": "Car sequencing",
    "colouring": "Graph colouring",
    "hub-location": "Hub location",
    "level-packing": "Level packing",
    "nurse-rostering": "Nurse rostering",
    "pallets": "Pallet design",
    "pigments": "Pigment sequencing",
    "quadratic-assignment": "Quadratic assignment",
    "steiner-tree": "Steiner tree",
    "switching": "Transmission switching",
    "tardiness": "Weighted tardiness",
    "time-windows": "Tour with time windows",
    "two-stage-location": "Two-stage location",
}
TITLES_OF_FOLDERS = REAL_FAMILIES | {
    "bounds-2": "Changing bounds",
    "obj-1": "Changing costs",
    "reoptimization": "Reoptimisation",
    "rhs-obj-2": "Changing sides and costs",
}
TITLES = {
    "auctions": "Auctions",
    "setcover": "Set cover",
    "indset": "Independent set",
    "facilities": "Facility location",
}


def sparsebranch(*arguments: object) -> None:
    subprocess.run([PROGRAM, *map(str, arguments)], check=True)


def title(name: str) -> str:
    family, size = name.split("-")
    return f"{TITLES[family]}, {size}"


def generate(name: str, count: int, seed: int) -> Path:
    family, size = name.split("-")
    folder = WORK / name / f"seed{seed}"
    sparsebranch("generate", family, "--size", size, "--count", count, "--seed", seed, "--out", folder)
    return folder


def learn(name: str, options: str, start: str | None = None) -> Path:
    """A shipped model, perhaps starting from another."""
    model = WORK / name / f"{name}.json"
    if not model.exists():
        instances = generate(name, LEARNING_INSTANCES, LEARNING_SEED)
        start_options = ["--start-from", f"static/models/{start}.json"] if start else []
        sparsebranch("learn", instances, "--out", model, *options.split(), *start_options)
    shutil.copy(model, "static/models")
    return model


def add_rival(rival: str, folder: Path, instances: Path, threads: int = 1) -> None:
    subprocess.run([sys.executable, "-m", "scripts.publish.rivals", rival, folder, instances, str(threads)], check=True)
    sparsebranch("report", folder / "benchmark.json", "--out", folder)


def publish(folder: Path, name: str, **notes: object) -> None:
    """The notes go into the benchmark's text, so that it keeps a line for each run."""
    lines = "".join(f'\n  "{key}": {json.dumps(note, ensure_ascii=False)},' for key, note in notes.items())
    text = (folder / "benchmark.json").read_text().replace('\n  "methods":', lines + '\n  "methods":', 1)
    Path(f"static/benchmarks/{name}.json").write_text(text)


def link_parts(source: Path, work: Path) -> None:
    """So that the published commands name no path of one machine. Of a folder that has no parts, files spread
    evenly through it are the fresh ones."""
    files = {part: sorted((source / part).glob("*")) for part in ["learn", "fresh"]}
    if not files["fresh"]:
        whole = sorted(source.glob("*.gz"))
        step = len(whole) // PUBLIC_FRESH_INSTANCES
        if step < 2:
            raise SystemExit(f"{source}: expected learn/ and fresh/, or {2 * PUBLIC_FRESH_INSTANCES} gzipped instances")
        fresh = whole[step - 1 :: step]
        files = {"learn": [file for file in whole if file not in fresh], "fresh": fresh}
    for part, members in files.items():
        (work / part).mkdir(parents=True, exist_ok=True)
        for file in members:
            if not (work / part / file.name).exists():
                (work / part / file.name).symlink_to(file.resolve())


def learn_real(work: Path, name: str, options: str, priors: Path, program: str = PROGRAM) -> Path:
    """Under priors that were fitted to the other families alone."""
    model = work / f"{name}.json"
    if not model.exists():
        # A history would let it go on from an attempt that was interrupted.
        model.with_suffix(".history.jsonl").unlink(missing_ok=True)
        environment = os.environ | {"SPARSEBRANCH_PRIORS": str(priors)}
        command = [program, "learn", str(work / "learn"), "--out", str(model), *options.split()]
        subprocess.run(command, check=True, env=environment)
    return model


def account_of(model: Path) -> Json:
    """What `learn` said of the model, and what it rests on."""
    content, history = json.loads(model.read_text()), model.with_suffix(".history.jsonl").read_text()
    runs = sum("trial" in json.loads(line).get("entry", {}) for line in history.splitlines())
    said = {key: content["measured"].get(key) for key in ["conclusion", "text", "changes"]}
    return {**said, "runs": runs, "terms": len(content["terms"])}
