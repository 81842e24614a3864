"""The recorded runs: for each goal a file for each family, with a line for each trial that `learn` made on it."""

import csv
import gzip
import hashlib
import io
import json
import os
import subprocess
from itertools import pairwise
from pathlib import Path
from typing import Any

Run = dict[str, str]
Trial = dict[str, Any]

PROGRAM = os.environ.get("SPARSEBRANCH", "target/release/sparsebranch")
FOLDER = Path("backend/priors/runs")
WORK = Path("target/priors")
GOALS = ["proof", "deadline"]
RULE = "rule"
# The rest of a run does not matter if it could change the cost by less than this share.
PRECISION = 0.1
# Objectives that differ by less are equal.
ZERO = 1e-6
# What a rule adds to that by its size, and its most terms.
RULES = {"rule-of-12": 12, "rule-of-25": 25, "rule-of-50": 50}
STATISTICS = [
    *["presolving", "separating", "aggregation", "gomory", "heuristics", "neighbourhoods", "branching", "tree"],
    *["best_found", "closed_at_root", "degeneracy"],
]


def families(goal: str) -> list[str]:
    return sorted(path.name.removesuffix(".tsv.gz") for path in (FOLDER / goal).glob("*.tsv.gz"))


def read(goal: str, family: str) -> list[Run]:
    path = FOLDER / goal / f"{family}.tsv.gz"
    if not path.exists():
        return []
    with gzip.open(path, "rt") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def write(goal: str, family: str, runs: list[Run]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(runs[-1]), delimiter="\t", lineterminator="\n")
    writer.writeheader()
    writer.writerows(runs)
    (FOLDER / goal).mkdir(parents=True, exist_ok=True)
    (FOLDER / goal / f"{family}.tsv.gz").write_bytes(gzip.compress(text.getvalue().encode(), mtime=0))


def gap(value: float, best: float) -> float:
    return 0 if abs(value - best) <= ZERO else min(abs(value - best) / max(abs(value), abs(best)), 1)


def primal_figures(trial: Trial, trials: list[Trial]) -> dict[str, float]:
    """As in the search: 1 more than the mean gap to the best of these trials' plans, in percent, and whether the
    trial was stopped too soon for that to be known."""
    outcome, deadline = trial["attempt"]["outcome"], trial["run"]["limit"]
    others = [it["attempt"]["outcome"]["objective"] for it in trials if it["instance"] == trial["instance"]]
    best = (max if outcome.get("maximises") else min)((it for it in others if it is not None), default=0)

    def cost(until: float) -> float:
        plans = [(found, value) for found, value in outcome.get("plans", []) if found <= until]
        gaps = [1.0, *(gap(value, best) for _, value in plans)]
        spans = [end - begin for begin, end in pairwise([0, *(found for found, _ in plans), until])]
        return float(1 + 100 * sum(gap * span for gap, span in zip(gaps, spans, strict=True)) / deadline)

    so_far, whole = cost(min(outcome["cpu_seconds"], deadline)), cost(deadline)
    has_lost = trial["attempt"].get("has_lost", False) or whole >= (1 + PRECISION) * so_far
    return {"primal_cost": so_far if has_lost else whole, "has_lost": has_lost}


def line_of(trial: Trial, trials: list[Trial], rule_sizes: list[int]) -> Run:
    run, attempt = trial["run"], trial["attempt"]
    outcome, rule = attempt["outcome"], run["tuning"].get("rule")
    figures = {
        "seconds": outcome["cpu_seconds"],
        "solved": outcome["status"] in ["optimal", "infeasible"],
        "nodes": outcome["nodes"],
        # These two only where trials were compared on their gaps.
        "gap_integral": outcome["gap_integral"] if "gap_integral_limit" in run else None,
        "has_lost": attempt.get("has_lost", False),
        **{name: attempt["statistics"][name] for name in STATISTICS},
        **(primal_figures(trial, trials) if "primal_limit" in run else {}),
    }
    changes = run["tuning"]["changes"]
    if rule is not None:
        changes += [RULE, next((name for name, most in RULES.items() if rule_sizes[rule] <= most), max(RULES))]
    texts = {name: "" if value is None else f"{value:.4g}" for name, value in figures.items()}
    return {"changes": " ".join(changes), **texts}


def is_sound(attempt: dict[str, Any]) -> bool:
    return attempt["outcome"]["status"] != "failed" and not attempt.get("violated_row")


def identity_of(path: Path) -> str:
    text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return hashlib.sha256(text.replace(b"\r", b"")).hexdigest()[:32]


def instance_of(path: Path) -> Run:
    printed = subprocess.run([PROGRAM, "inspect", path, "--json"], check=True, capture_output=True).stdout
    return {"instance": Path(path.name.removesuffix(".gz")).stem, "nonzeros": str(json.loads(printed)["nonzeros"])}


def runs_in(history: Path, files: Path) -> list[Run]:
    paths = {identity_of(path): path for path in files.iterdir()}
    rule_sizes: list[int] = []
    trials = []
    for line in map(json.loads, history.read_text().splitlines()[1:]):
        if "sitting" in line:
            instances = [instance_of(paths[digest]) for digest in line["sitting"]["files"]]
        elif line["entry"] == "finished":
            continue
        elif "rules" in line["entry"]:
            rule_sizes += [len(rule["model"]["terms"]) for rule in line["entry"]["rules"]]
        elif (trial := line["entry"].get("trial")) and is_sound(trial["attempt"]):
            trials.append(trial | {"instance": instances[trial["run"]["instance"]]})
    return [trial["instance"] | line_of(trial, trials, rule_sizes) for trial in trials]


def record(source: Path, seed: int, budget: str, deadline: str | None) -> None:
    """Learns from nothing on the family's learn/ files, unless this seed is on record."""
    goal = GOALS[deadline is not None]
    runs, model = read(goal, source.name), WORK / goal / f"{source.name}-{seed}.json"
    if any(run["learning"] == str(seed) for run in runs):
        return
    if not model.exists():
        options = ["--out", str(model), "--budget", budget, "--seed", str(seed)]
        options += ["--deadline", deadline] if deadline else []
        subprocess.run([PROGRAM, "learn", source / "learn", *options], check=True)
    new = runs_in(model.with_suffix(".history.jsonl"), source / "learn")
    write(goal, source.name, runs + [{"learning": str(seed), **run} for run in new])
