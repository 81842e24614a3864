"""Learns for a deadline on families of full size, and measures that beside the rivals.

    target/venv/bin/python -m pip install ortools
    target/venv/bin/python -m scripts.publish_deadlines FOLDER... [--beside PROGRAM]

Each folder is named for its family, and has learn/ and fresh/, or is split. Results go to static/benchmarks. Work is
kept in target/published, so a run that is interrupted resumes.
"""

import argparse
import json
import subprocess
from pathlib import Path

from scripts.priors.family import SPACE
from scripts.publish import (
    PROGRAM,
    REAL_FAMILIES,
    WORK,
    account_of,
    add_rival,
    learn_real,
    link_parts,
    publish,
    sparsebranch,
)

DEADLINE = 20
# Stock SCIP's, to show how long it needs for an equal plan.
LONGER_LIMIT = 100
BUDGET = "10m"
TITLES = REAL_FAMILIES | {
    "bounds-2": "Changing bounds",
    "reoptimization": "Reoptimisation",
    "rhs-obj-2": "Changing sides and costs",
}


def unlearned_model(priors: Path, out: Path) -> Path:
    """The configuration that is best on the other families, with nothing that was learned from this one."""
    changes = json.loads(priors.read_text())["portfolio"][0]["changes"]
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
    return out


def measure(source: Path, earlier_build: str | None) -> None:
    work, priors = WORK / "deadline" / source.name, Path(f"target/priors/without/deadline/{source.name}.json")
    link_parts(source, work)
    models = [learn_real(work, source.name, f"--deadline {DEADLINE}s --budget {BUDGET}", priors, PROGRAM)]
    models.append(unlearned_model(priors, work / "unlearned.json"))
    if earlier_build:
        options = f"--time-limit {DEADLINE} --budget {BUDGET}"
        models.append(learn_real(work, "earlier-search", options, priors, earlier_build))
    limits = ["--deadline", DEADLINE, "--time-limit", LONGER_LIMIT]
    title, folder = f"{TITLES[source.name]}, by {DEADLINE} s", work / "bench"
    sparsebranch(
        "bench", work / "fresh", *limits, *(f"--model={it}" for it in models), "--title", title, "--out", folder
    )
    for rival in ["HiGHS", "CP-SAT"]:
        add_rival(rival, folder, work / "fresh")
    publish(folder, f"deadline-{source.name}", learning=account_of(models[0]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--beside", metavar="PROGRAM", help="an earlier build, whose model runs too")
    arguments = parser.parse_args()
    subprocess.run(["make", "--quiet", "target/priors/without"], check=True)
    for folder in arguments.folders:
        measure(folder, arguments.beside)


if __name__ == "__main__":
    main()
