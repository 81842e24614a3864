"""Learns for a deadline on families of full size, and measures that beside the rivals. It needs idle cores.

    target/venv/bin/python -m pip install ortools
    target/venv/bin/python -m scripts.publish.deadlines FOLDER... setcover-large indset-large [--beside PROGRAM]

Each folder is named for its family, and has learn/ and fresh/, or is split. Results go to static/benchmarks and
static/models. Work is kept in target/published, so a run that is interrupted resumes.
"""

import argparse
import json
from importlib.util import find_spec
from pathlib import Path

from scripts.priors import runs
from scripts.priors.family import SPACE, Family
from scripts.priors.fit import Priors
from scripts.publish.steps import (
    TITLES_OF_FOLDERS,
    WORK,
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

DEADLINE = 20
# Stock SCIP's, to show how long it needs for an equal plan.
LONGER_LIMIT = 100
BUDGET = "10m"
# They do nothing without a family's own plans.
LEARNED_CHANGES = ["earlier-plans", "prediction"]
SHIPPED = ["indset-large", "setcover-large"]
SHIPPED_DEADLINE = 60
FRESH_INSTANCES = 10
FRESH_SEED = 17


def fit_without(name: str, work: Path) -> tuple[Path, Path]:
    """From the other families alone: the priors, and the one configuration that serves those best."""
    priors, unlearned = work / "priors.json", work / "unlearned.json"
    if not unlearned.exists():
        others = [Family.of(it, runs.read("deadline", it)) for it in runs.families("deadline") if it != name]
        fitted = Priors.of(others)
        priors.write_text(json.dumps(fitted.to_json(others)))
        write_model(fitted.portfolio(others, without=LEARNED_CHANGES)[0]["changes"], unlearned)
    return priors, unlearned


def write_model(changes: list[str], out: Path) -> None:
    rows = [row for row in SPACE if row["change"] in changes]
    settings = [line for row in rows for line in row["settings"].split("; ") if line]
    searches = {row["knob"]: json.loads(row["search"]) for row in rows if row["search"]}
    model = {"format": "sparsebranch-model", "version": 4, "name": "unlearned", "intercept": 0, "terms": []}
    model |= {"goal": {"deadline": DEADLINE}, "settings": sorted(settings, key=lambda it: "emphasis" not in it)}
    if search := searches.get("Search"):
        search["style"] = searches.get("Style", search)["style"]
        search["guides"] = [guide for each in searches.values() for guide in each.get("guides", [])]
        model["hints"] = {"search": search}
    out.write_text(json.dumps(model))


def compare(name: str, heading: str, instances: Path, folder: Path, models: list[Path], *limits: object) -> None:
    sparsebranch("bench", instances, *limits, *(f"--model={it}" for it in models), "--title", heading, "--out", folder)
    for rival in ["HiGHS", "CP-SAT"]:
        add_rival(rival, folder, instances)
    publish(folder, f"deadline-{name}", learning=account_of(models[0]))


def real_model(source: Path) -> Path:
    name, work = source.name, WORK / "deadline" / source.name
    link_parts(source, work)
    return learn_real(work, name, f"--deadline {DEADLINE}s --budget {BUDGET}", fit_without(name, work)[0])


def measure_real(source: Path, earlier_build: str | None) -> None:
    name, model = source.name, real_model(source)
    work = model.parent
    priors, unlearned = fit_without(name, work)
    models = [model, unlearned]
    if earlier_build:
        options = f"--time-limit {DEADLINE} --budget {BUDGET}"
        models.append(learn_real(work, "earlier-search", options, priors, earlier_build))
    limits = ["--deadline", DEADLINE, "--time-limit", LONGER_LIMIT]
    compare(name, f"{TITLES_OF_FOLDERS[name]}, by {DEADLINE} s", work / "fresh", work / "bench", models, *limits)


def measure_shipped(name: str) -> None:
    model, fresh = learn(name, f"--deadline {SHIPPED_DEADLINE}s"), generate(name, FRESH_INSTANCES, FRESH_SEED)
    heading = f"{title(name)}, by {SHIPPED_DEADLINE} s"
    compare(name, heading, fresh, WORK / name / "bench", [model], "--deadline", SHIPPED_DEADLINE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("families", nargs="+", type=Path)
    parser.add_argument("--beside", metavar="PROGRAM", help="an earlier build, whose model runs too")
    arguments = parser.parse_args()
    if unknown := [it.name for it in arguments.families if it.name not in [*TITLES_OF_FOLDERS, *SHIPPED]]:
        parser.error(f"unknown family '{unknown[0]}'")
    if not find_spec("ortools"):
        parser.error("CP-SAT needs ortools; see --help")
    for family in arguments.families:
        if family.name in SHIPPED:
            measure_shipped(family.name)
        else:
            measure_real(family, arguments.beside)


if __name__ == "__main__":
    main()
