"""Learns models for a proof, and measures them on fresh instances.

    target/venv/bin/python -m scripts.publish.proofs auctions-small setcover-small knapsack=FOLDER routing=FOLDER

A public family is named with the folder that holds its files, which for a real family has learn/
and fresh/; only its benchmark is published.
Results go to static/models and static/benchmarks. Work is kept in target/published, so a run that
is interrupted resumes; remove a cell's folder there to make it afresh.
"""

import argparse
import json
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from scripts.publish.steps import (
    REAL_FAMILIES,
    WORK,
    Json,
    account_of,
    add_rival,
    generate,
    learn,
    learn_real,
    link_parts,
    publish,
    sparsebranch,
    title,
)

SAMPLE_SEED = 3


@dataclass(frozen=True)
class Cell:
    # With none, nothing is learned: the family's medium model is measured.
    learn_options: str | None
    fresh_instances: int
    # A model that is learned again is measured on a seed that nothing has seen.
    fresh_seed: int
    time_limit: int = 300
    # Also measure the rule alone, with the paper's settings on both sides.
    rule_alone: bool = False
    # The shipped model that its learning starts from.
    start: str | None = None


CELLS = {
    "auctions-small": Cell("--budget 8m", 20, 17, rule_alone=True),
    "setcover-small": Cell("--budget 10m", 20, 17, rule_alone=True),
    "indset-small": Cell("--budget 30m", 20, 17),
    "facilities-small": Cell("--budget 20m", 10, 17),
    "auctions-medium": Cell("--budget 20m", 8, 17, start="auctions-small"),
    "setcover-medium": Cell("--budget 30m", 8, 53, start="setcover-small"),
    "indset-medium": Cell("--budget 30m", 8, 17, start="indset-small"),
    "facilities-medium": Cell("--budget 30m", 5, 17, time_limit=600, start="facilities-small"),
    "auctions-large": Cell(None, 5, 17, time_limit=900),
}


@dataclass(frozen=True)
class PublicFamily:
    title: str
    learn_options: str
    bench_options: str


PUBLIC_FAMILIES = {
    "knapsack": PublicFamily("Knapsack, OR-Library", "--budget 3m", "--time-limit 300 --rule-preset paper"),
    "reoptimization": PublicFamily(
        "Reoptimisation, MIP Workshop 2023",
        "--budget 30m --time-limit 15 --jobs 1",
        "--time-limit 60 --gap-integral",
    ),
}
# A gain under a tenth gets the second count, which can tell it from a loss.
REAL_SEEDS = [2, 5]
SLIGHT_GAIN = 1.1
REAL_TIME_LIMIT = 20


def medium_model(name: str) -> Path:
    """A copy, since a benchmark's other models are written beside it."""
    (WORK / name).mkdir(parents=True, exist_ok=True)
    return Path(shutil.copy(f"static/models/{name.split('-')[0]}-medium.json", WORK / name))


def raced_settings(model: Path) -> dict[str, list[str]]:
    """The settings of each method in the model's own evidence."""
    evidence = json.loads(model.with_suffix(".benchmark.json").read_text())
    return {method["name"]: method["settings"] for method in evidence["methods"]}


def rivals(model: Path, is_few_runs: bool = False) -> dict[str, Json]:
    """SCIP's own rule under settings alone. A model that holds no more than settings has no such rival."""
    content = json.loads(model.read_text())
    if not content["terms"] and "hints" not in content:
        return {}
    tuned = raced_settings(model).get("SCIP (tuned settings)", [])
    # The evidence does not record second stages, so a rival gets that of the model.
    stage = {"version": 2, "second_stage": content["second_stage"]} if "second_stage" in content else {}
    found = {"tuned": {"settings": tuned, **stage}}
    # Slow solves leave the race few runs to tune SCIP's own rule with, which would flatter ours.
    alike = [line for line in content["settings"] if not line.startswith("branching/")]
    alike += [line for line in tuned if line.startswith("branching/")]
    if is_few_runs and set(alike) != set(tuned):
        found["model's settings"] = {"settings": alike, **stage}
    return found


def model_options(model: Path, others: dict[str, Json]) -> list[object]:
    """The model, and then SCIP's own rule under each of the other settings."""
    options: list[object] = ["--model", model]
    for label, fields in others.items():
        content = {"format": "sparsebranch-model", "version": 1, "intercept": 0, "terms": []}
        path = model.with_name(label.replace("model's settings", "same") + "-settings.json")
        path.write_text(json.dumps({**content, "name": f"scip ({label})", **fields}))
        options += ["--model", path]
    return options


def measure(name: str, model: Path) -> None:
    cell = CELLS[name]
    instances = generate(name, cell.fresh_instances, cell.fresh_seed)
    common = [instances, "--time-limit", cell.time_limit]
    if cell.rule_alone:
        folder = WORK / name / "rule-alone"
        heading = f"{title(name)}: the rule alone"
        sparsebranch("bench", *common, "--preset", "paper", "--model", model, "--title", heading, "--out", folder)
        publish(folder, f"{name}-rule-alone")

    tuned = rivals(model, is_few_runs=not name.endswith("small")) if cell.learn_options else {}
    models = model_options(model, tuned | {"stock": {}})
    folder = WORK / name / "bench"
    sparsebranch("bench", *common, "--rule-preset", "paper", *models, "--title", title(name), "--out", folder)
    add_rival("HiGHS", folder, instances)
    publish(folder, name)


def measure_public(name: str, source: Path) -> None:
    family = PUBLIC_FAMILIES[name]
    link_parts(source, WORK / name)
    learning, fresh, folder = (WORK / name / part for part in ["learn", "fresh", "bench"])
    model = WORK / name / f"{name}.json"
    if not model.exists():
        sparsebranch("learn", learning, "--out", model, *family.learn_options.split())
    # Where the baseline has the paper's settings, stock SCIP runs beside it.
    models = model_options(model, {"stock": {}} if "--rule-preset" in family.bench_options else {})
    sparsebranch("bench", fresh, *family.bench_options.split(), *models, "--title", family.title, "--out", folder)
    publish(folder, f"public-{name}")


def priors_without(name: str) -> Path:
    if name not in REAL_FAMILIES:
        return Path("backend/priors/proof.json")
    subprocess.run(["make", "--quiet", "target/priors/without"], check=True)
    return Path(f"target/priors/without/proof/{name}.json")


def real_model(name: str, source: Path) -> Path:
    """A family whose solves take minutes gets the budget of a medium one."""
    model = WORK / name / f"{name}.json"
    link_parts(source, model.parent)
    budget = "--budget 3m" if name in REAL_FAMILIES else "--budget 30m"
    return model if model.exists() else learn_real(model.parent, name, budget, priors_without(name))


def measure_real(name: str, source: Path, earlier_build: str | None) -> None:
    model, priors = real_model(name, source), priors_without(name)
    work, folder = model.parent, model.parent / "bench"
    models = [*model_options(model, rivals(model)), "--model", learn_real(work, "one-minute", "--budget 1m", priors)]
    if earlier_build:
        models += ["--model", learn_real(work, "earlier-search", "--budget 3m", priors, earlier_build)]
    for seeds in REAL_SEEDS:
        limits = ["--seeds", seeds, "--time-limit", REAL_TIME_LIMIT, "--count-unsolved"]
        sparsebranch("bench", work / "fresh", *limits, *models, "--title", REAL_FAMILIES[name], "--out", folder)
        if json.loads((folder / "benchmark.json").read_text())["summary"][1]["speedup"]["ratio"] >= SLIGHT_GAIN:
            break
    add_rival("HiGHS", folder, work / "fresh")
    publish(folder, f"real-{name}", learning=account_of(model))


def record_sample(model: Path) -> None:
    """The nodes that the page opens with, which must carry the shipped model's scores."""
    (instance,) = generate("auctions-small", 1, SAMPLE_SEED).iterdir()
    sparsebranch("solve", instance, "--model", model, "--record", "static/sample-nodes.json", "--record-nodes", 3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    families = [*PUBLIC_FAMILIES, *REAL_FAMILIES]
    parser.add_argument("cells", nargs="+", help=", ".join([*CELLS, *(f"{name}=FOLDER" for name in families)]))
    parser.add_argument("--beside", metavar="PROGRAM", help="an earlier build, whose model of a real family runs too")
    arguments = parser.parse_args()
    cells = [cell.partition("=")[::2] for cell in arguments.cells]
    for name, source in cells:
        if name not in (families if source else CELLS):
            parser.error(f"unknown cell '{name}'; see --help")
    for name, source in cells:
        if name in REAL_FAMILIES:
            measure_real(name, Path(source), arguments.beside)
        elif source:
            measure_public(name, Path(source))
        else:
            options = CELLS[name].learn_options
            model = learn(name, options, CELLS[name].start) if options else medium_model(name)
            if name == "auctions-small":
                record_sample(model)
            measure(name, model)


if __name__ == "__main__":
    main()
