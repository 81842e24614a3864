"""Learns the shipped models and measures them on fresh instances.

    target/venv/bin/python scripts/publish.py auctions-small setcover-small

Results go to static/models and static/benchmarks. Work is kept in target/published, so a run that
is interrupted resumes; remove a cell's folder there to make it afresh.
"""

import argparse
import json
import os
import shutil
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import highspy

Json = dict[str, Any]

PROGRAM = os.environ.get("SPARSEBRANCH", "target/release/sparsebranch")
WORK = Path("target/published")
LEARNING_INSTANCES = 40
LEARNING_SEED = 1
FRESH_SEED = 2
SAMPLE_SEED = 3


@dataclass(frozen=True)
class Cell:
    learn_options: str
    fresh_instances: int
    time_limit: int = 300
    # Also measure the rule alone, with the paper's settings on both sides.
    rule_alone: bool = False


CELLS = {
    "auctions-small": Cell("--budget 5m", 20, rule_alone=True),
    "setcover-small": Cell("--budget 6m", 20, rule_alone=True),
    "indset-small": Cell("--budget 5m", 20),
    "facilities-small": Cell("--budget 12m --time-limit 60", 10),
    "auctions-medium": Cell("--budget 8m --time-limit 60", 8),
    "setcover-medium": Cell("--budget 30m", 8),
    "indset-medium": Cell("--budget 30m", 8),
    "facilities-medium": Cell("--budget 30m", 5, time_limit=600),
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


def learn(name: str) -> Path:
    model = WORK / name / f"{name}.json"
    if not model.exists():
        instances = generate(name, LEARNING_INSTANCES, LEARNING_SEED)
        sparsebranch("learn", instances, "--out", model, *CELLS[name].learn_options.split())
    shutil.copy(model, "static/models")
    return model


def settings_models(model: Path, names: list[str]) -> list[Path]:
    """Model files that hold only the settings of other methods in the model's own evidence."""
    evidence = json.loads(model.with_suffix(".benchmark.json").read_text())
    paths = []
    for method in evidence["methods"]:
        if method["name"] in names:
            label = method["name"].replace("SCIP", "scip").replace(" settings", "")
            content = {"format": "sparsebranch-model", "version": 1, "intercept": 0, "terms": []}
            paths.append(model.with_name(label.removeprefix("scip ").strip("()") + "-settings.json"))
            paths[-1].write_text(json.dumps({**content, "name": label, "settings": method["settings"]}))
    return paths


def solve_with_highs(instance: Path, time_limit: int, cache: Path) -> Json:
    result = cache / f"{instance.name}.json"
    if not result.exists():
        solver = highspy.Highs()
        options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
        for option, value in {**options, "time_limit": float(time_limit)}.items():
            solver.setOptionValue(option, value)
        solver.readModel(str(instance))
        start = time.process_time()
        solver.run()
        info = solver.getInfo()
        is_optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        run = {
            "status": "optimal" if is_optimal else "time_limit",
            "objective": info.objective_function_value,
            "dual_bound": info.mip_dual_bound,
            "nodes": info.mip_node_count,
            "cpu_seconds": time.process_time() - start,
        }
        result.write_text(json.dumps(run))
    return {"instance": instance.name, "seed": 0, "method": "HiGHS", **json.loads(result.read_text())}


def add_highs(folder: Path, instances: Path, time_limit: int) -> None:
    file, cache = folder / "benchmark.json", folder / "highs"
    cache.mkdir(exist_ok=True)
    benchmark = json.loads(file.read_text())
    with ProcessPoolExecutor() as pool:
        runs = [pool.submit(solve_with_highs, path, time_limit, cache) for path in sorted(instances.iterdir())]
        benchmark["runs"] += [run.result() for run in runs]
    settings = ["threads = 1", "mip_rel_gap = 0", "mip_abs_gap = 0"]
    benchmark["methods"].append({"name": "HiGHS", "rule": "highs", "settings": settings})
    benchmark["environment"] += f", and HiGHS {highspy.Highs().version()}"
    file.write_text(json.dumps(benchmark))
    sparsebranch("report", file, "--out", folder)


def measure(name: str, model: Path) -> None:
    cell, is_small = CELLS[name], name.endswith("small")
    instances = generate(name, cell.fresh_instances, FRESH_SEED)
    common = [instances, "--time-limit", cell.time_limit]
    if cell.rule_alone:
        folder = WORK / name / "rule-alone"
        heading = f"{title(name)}: the rule alone"
        sparsebranch("bench", *common, "--preset", "paper", "--model", model, "--title", heading, "--out", folder)
        shutil.copy(folder / "benchmark.json", f"static/benchmarks/{name}-rule-alone.json")

    others = ["SCIP (tuned settings)", *(["SCIP (stock)"] if is_small else [])]
    models = [word for path in [model, *settings_models(model, others)] for word in ("--model", path)]
    folder = WORK / name / "bench"
    sparsebranch("bench", *common, "--rule-preset", "paper", *models, "--title", title(name), "--out", folder)
    if is_small:
        add_highs(folder, instances, cell.time_limit)
    shutil.copy(folder / "benchmark.json", f"static/benchmarks/{name}.json")


def record_sample(model: Path) -> None:
    """The nodes that the page opens with, which must carry the shipped model's scores."""
    (instance,) = generate("auctions-small", 1, SAMPLE_SEED).iterdir()
    sparsebranch("solve", instance, "--model", model, "--record", "static/sample-nodes.json", "--record-nodes", 3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", nargs="+", choices=CELLS)
    for name in parser.parse_args().cells:
        model = learn(name)
        if name == "auctions-small":
            record_sample(model)
        measure(name, model)


if __name__ == "__main__":
    main()
