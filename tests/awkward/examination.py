"""Runs the trials of one problem, and tells the faults of a model from those of SCIP itself."""

import json
import math
import os
import shutil
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from . import lp_file
from .generator import problem_of
from .isolation import outcomes_of
from .judge import BEATS_THE_ORACLE, BREAKDOWNS, Fault, Outcome, fault_of, shortfall_of
from .oracle import Answer, OracleError, answer_to
from .problem import Problem
from .trials import Trial, trials_of

# One line of the results' file.
Record = dict[str, Any]
_SLOW_NODES = 5000


def examine(seed: int, patience: float) -> Record:
    began = sum(os.times()[:4])
    try:
        problem = problem_of(seed)
        answer = answer_to(problem)
    except OracleError as error:
        return {"problem": seed, "skipped": str(error), "solves": 0, "seconds": sum(os.times()[:4]) - began}
    trials = trials_of(seed, problem, answer)
    with tempfile.TemporaryDirectory(prefix="awkward-") as folder:
        Path(folder, "problem.lp").write_text(lp_file.text_of(problem))
        outcomes, report = outcomes_of(problem, trials, Path(folder), patience)
        findings = _judged(problem, answer, trials, outcomes, Path(folder), patience)
    modelled = [(trial, outcome) for trial, outcome in zip(trials, outcomes, strict=False) if trial.model]
    return {
        "problem": seed,
        "features": problem.features,
        "solves": len(modelled),
        "models": len({id(trial.model) for trial, _ in modelled}),
        "branched": sum(outcome.nodes > 1 for _, outcome in modelled),
        "limited": sum(bool(trial.limit) for trial, _ in modelled),
        "routes": Counter(trial.route for trial, _ in modelled),
        "statuses": Counter(outcome.status for _, outcome in modelled),
        "reported": len(report or []),
        "acted": Counter(name for solve in report or [] for name in solve["acted"]),
        "withheld": sum(bool(solve["withheld"]) for solve in report or []),
        "unmodelled": sum(solve["model"] is None for solve in report or []),
        "findings": findings,
        "seconds": sum(os.times()[:4]) - began,
    }


def findings_of(problem: Problem, answer: Answer, trials: list[Trial], outcomes: list[Outcome]) -> list[Record]:
    """Each fault, with its `blame`: "model", "stock", "oracle", or "both" for a model that fails where stock does."""
    stock: dict[object, tuple[Outcome, Fault | None]] = {}
    findings = []
    for at, (trial, outcome) in enumerate(zip(trials, outcomes, strict=False)):
        fault = fault_of(problem, answer, outcome, is_limited=bool(trial.limit))
        if trial.model:
            stock_outcome, stock_fault = stock[trial.baseline]
            fault = fault or shortfall_of(outcome, stock_outcome)
            # Under a limit or in another order, stock SCIP may merely not have come to its own fault.
            stock_fault = stock_fault or stock[Trial("python").baseline][1]
            # A wrong answer of SCIP's own does not excuse a crash.
            is_excused = stock_fault and (outcome.status != "crash" or stock_outcome.status in BREAKDOWNS)
            blame = "both" if is_excused else "model"
        else:
            stock[trial.baseline], blame = (outcome, fault), "stock"
        if fault:
            blame = "oracle" if fault.kind == BEATS_THE_ORACLE else blame
            findings.append({"trial": at, "route": trial.route, "blame": blame, **fault._asdict()})
    return findings


def _judged(
    problem: Problem, answer: Answer, trials: list[Trial], outcomes: list[Outcome], folder: Path, patience: float
) -> list[Record]:
    """A hang is only "slow" if the tree is finite, and the solve gets on through it with true bounds."""
    findings = findings_of(problem, answer, trials, outcomes)
    is_finite = all(math.isfinite(it.upper - it.lower) for it in problem.columns if it.is_integer)
    for finding in findings:
        if (finding["kind"], finding["blame"]) == ("hang", "model") and is_finite and not problem.has_ray:
            limited = replace(trials[finding["trial"]], limit=("totalnodes", _SLOW_NODES))
            (outcome,), _ = outcomes_of(problem, [limited], folder, patience)
            if outcome.status == "limit" and not fault_of(problem, answer, outcome, is_limited=True):
                finding["blame"] = "slow"
    return findings


def reproduce(seed: int, position: int, patience: float, keep_in: Path | None) -> bool:
    """Runs one trial and says how it went. Returns whether the model was at fault."""
    problem = problem_of(seed)
    answer = answer_to(problem)
    *earlier, trial = trials_of(seed, problem, answer)[: position + 1]
    # A SCIP that is used again may remember its earlier solves.
    before = [each for each in earlier if each.route == trial.route == "reuse"]
    baselines = dict.fromkeys(each.baseline for each in [trial, Trial("python"), *before])
    trials = [*(Trial(*baseline) for baseline in baselines), *before, trial]
    with tempfile.TemporaryDirectory(prefix="awkward-") as folder:
        Path(folder, "problem.lp").write_text(lp_file.text_of(problem))
        outcomes, _ = outcomes_of(problem, trials, Path(folder), patience)
        findings = _judged(problem, answer, trials, outcomes, Path(folder), patience)
        if keep_in:
            keep_in.mkdir(parents=True, exist_ok=True)
            for name in ("problem.lp", "messages.txt"):
                shutil.copy(Path(folder, name), keep_in)
            (keep_in / "owner.set").write_text(trial.settings_file)
            (keep_in / "model.json").write_text(json.dumps(trial.model, indent=1))

    print(f"problem  {', '.join(problem.features)}; route {trial.route}; parameters {trial.parameters}")
    print(f"right    {answer.status} {answer.value:.15g}{' (the file maximises minus this)' * problem.maximises}")
    for name, outcome in [("stock", outcomes[0]), ("model", outcomes[-1])]:
        print(f"{name:8} {outcome.status} {outcome.value}, bound {outcome.bound}, {outcome.nodes} nodes")
    findings = [each for each in findings if each["trial"] == len(outcomes) - 1]
    for finding in findings:
        print("fault    {kind}: {detail} (blame: {blame})".format(**finding))
    return any(finding["blame"] == "model" for finding in findings)
