"""Describes a solve by a PySCIPOpt whose SCIP our library cannot call, using only what every PySCIPOpt has.

It stands alone, as `_hook.py` does, which runs it from beside itself.
"""

import ctypes
import json
import os
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

_PROBLEM_STAGE = 1
_LINEAR = {"linear", "setppc", "logicor", "knapsack", "varbound", "indicator", "SOS1", "SOS2"}
# A plugin of these kinds may change the problem as it is solved.
_CALLBACKS = ("constraints/", "separating/", "propagating/", "presolving/", "relaxing/", "pricers/", "benders/")
_STATUSES = {
    **{name: name for name in ["optimal", "infeasible", "unbounded"]},
    **{"inforunbd": "infeasible_or_unbounded", "userinterrupt": "interrupted"},
    **{"timelimit": "time_limit", "nodelimit": "node_limit", "memlimit": "memory_limit"},
}


def _obstacle(problem: Any, added_parameters: set[str]) -> str | None:
    kinds = {constraint.getConshdlrName() for constraint in problem.getConss()} - _LINEAR
    callbacks = {name.split("/")[1] for name in added_parameters if name.startswith(_CALLBACKS)}
    return f"a callback ('{min(callbacks)}')" if callbacks else f"{min(kinds)} constraints" if kinds else None


def _can_be_written(things: Sequence[Any], taken: Sequence[str] = ()) -> bool:
    names = [*(thing.name for thing in things), *taken]
    return len(set(names)) == len(names) and all(name.split() == [name] and len(name.encode()) < 256 for name in names)


def _describe(problem: Any, file: Path) -> dict[str, object]:
    parameters, defaults = problem.getParams(), sys.modules["pyscipopt.scip"].Model().getParams()
    if obstacle := _obstacle(problem, parameters.keys() - defaults.keys()):
        return {"obstacle": obstacle}
    variables = problem.getVars()
    has_names = _can_be_written(variables) and _can_be_written(problem.getConss(), ["Obj"])
    try:
        problem.writeProblem(str(file), genericnames=not has_names, verbose=False)
    except TypeError:
        problem.writeProblem(str(file), genericnames=not has_names)
    changed = {name: value for name, value in parameters.items() if defaults.get(name, value) != value}
    is_text = {name for name, value in changed.items() if isinstance(value, str) and len(value) != 1}
    starts = [[(it.name, start[it]) for it in variables if start[it]] for start in problem.getSols() if has_names]
    settings = [f"{name} = {_spelt(value)}" for name, value in sorted(changed.items()) if name not in is_text]
    return {"file": str(file), "settings": settings, "starts": starts}


def _spelt(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def begin(library: ctypes.CDLL, problem: Any, cause: str, wishes: object) -> None:
    # A solve that goes on was counted and recorded as it began.
    if problem.getStage() != _PROBLEM_STAGE:
        return
    with tempfile.TemporaryDirectory(prefix="sparsebranch-") as folder:
        about: dict[str, object] = {"cause": cause, "settings": [], "starts": []}
        if os.environ.get("SPARSEBRANCH_RECORD"):
            about |= _describe(problem, Path(folder, "problem.mps"))
        if library.sparsebranch_outsider_begins(json.dumps(about).encode(), wishes) != 1:
            raise RuntimeError(library.sparsebranch_last_error().decode())


def end(library: ctypes.CDLL, problem: Any) -> None:
    # Presolving alone ends nothing.
    if (status := problem.getStatus()) != "unknown":
        library.sparsebranch_outsider_ends(json.dumps(_STATUSES.get(status, "other_limit")).encode())
