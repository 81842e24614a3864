"""Records runs of `learn`, and fits the search's priors to them. Run it from the repository's root:

python -m scripts.priors record --seed N FOLDER...   each has learn/; it goes on from where it was stopped
python -m scripts.priors fit                         writes backend/priors/proof.json and deadline.json
python -m scripts.priors leave-out                   for each family, the others' priors and a model to replay
"""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np

from scripts.priors import runs
from scripts.priors.family import EFFECTS, Family, has_deadline
from scripts.priors.fit import VAGUE, Priors
from scripts.priors.replay import replay_of

FITTED = Path("backend/priors")


def write(path: Path, content: dict[str, Any]) -> None:
    """A line for each entry of a list or a table, so that a new fit reads well as a diff."""

    def text_of(value: Any) -> str:
        if isinstance(value, dict):
            return "{\n" + ",\n".join(f'  "{key}": {json.dumps(it)}' for key, it in value.items()) + "\n }"
        if isinstance(value, list):
            return "[\n" + ",\n".join(f"  {json.dumps(it)}" for it in value) + "\n ]"
        return json.dumps(value)

    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("{\n" + ",\n".join(f' "{key}": {text_of(value)}' for key, value in content.items()) + "\n}\n")


def leave_out(goal: str, families: list[Family]) -> None:
    print("| Family | Runs | Log evidence over vague priors |\n| --- | --- | --- |")
    for family in families:
        others = [other for other in families if other is not family]
        priors = Priors.of(others)
        write(runs.WORK / "without" / goal / f"{family.name}.json", priors.to_json(others))
        if not has_deadline(family.runs):
            replay = replay_of(Family.of(family.name, runs.read(goal, family.name), priors.expected(family)))
            (runs.WORK / "replay").mkdir(exist_ok=True)
            (runs.WORK / "replay" / f"{family.name}.json").write_text(json.dumps(replay))
        lead = family.log_evidence(*priors.expected(family)) - family.log_evidence(np.zeros(EFFECTS), VAGUE)
        print(f"| {family.name} | {len(family.runs)} | {lead:+.1f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("command", choices=["record", "fit", "leave-out"])
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--budget", default="3m")
    parser.add_argument("--deadline", help="record runs for the best plan by this time, such as 8s")
    parser.add_argument("--goal", choices=runs.GOALS, help="fit for this one alone")
    arguments = parser.parse_intermixed_args()
    if arguments.command == "record":
        for folder in arguments.folders:
            runs.record(folder, arguments.seed, arguments.budget, arguments.deadline)
        return
    for goal in [arguments.goal] if arguments.goal else runs.GOALS:
        families = [Family.of(name, runs.read(goal, name)) for name in runs.families(goal)]
        if arguments.command == "fit":
            write(FITTED / f"{goal}.json", Priors.of(families).to_json(families))
        else:
            leave_out(goal, families)


if __name__ == "__main__":
    main()
