"""Solves a trial through one of the ways in which a model reaches SCIP."""

import contextlib
import json
import os
import re
import signal
import subprocess
import time
from pathlib import Path
from typing import Any

import pyscipopt

from .judge import UNDECIDED, Outcome
from .models import Model
from .problem import Problem
from .trials import COMMAND_LINE, Trial, permuting

_INFINITY = 1e20
_STATUSES = {
    **{name: name for name in ["optimal", "infeasible", "unbounded"]},
    **dict.fromkeys(["inforunbd", "infeasible_or_unbounded", "infeasible or unbounded"], UNDECIDED),
    "optimal solution found": "optimal",
}
# SCIP itself changes this as a solve begins.
_SET_BY_SCIP = "propagating/genvbounds/timingmask"
# Reading all the parameters takes a quarter as long as a solve.
_SOLVES_PER_COMPARISON = 12


class Routes(contextlib.ExitStack):
    """For the `problem.lp` in a folder. From the first trial under `use`, all must be under it."""

    def __init__(self, problem: Problem, folder: Path, patience: float) -> None:
        super().__init__()
        self._patience = patience
        self._problem, self._folder, self._model = problem, folder, folder / "model.json"
        self._is_using, self._session, self._stamp = False, None, time.time_ns()
        self._reused: Any = None
        self._written: Model | None = None
        self._reuses, self._parameters = 0, {}

    def solve(self, trial: Trial) -> Outcome:
        if trial.model and trial.model is not self._written:
            self._written = trial.model
            self._model.write_text(json.dumps(trial.model))
            # The library reloads a model whose time has changed, and the file system's clock is too coarse for that.
            self._stamp += 10**9
            os.utime(self._model, ns=(self._stamp, self._stamp))
        try:
            return self._by_command(trial) if trial.route in COMMAND_LINE else self._in_process(trial)
        except Exception as error:  # PySCIPOpt raises nothing more specific.
            self._reused = None
            return Outcome("error", message=f"{type(error).__name__}: {error}")

    def report(self) -> list[dict[str, Any]] | None:
        """What the library says of each solve under `use`, if it can say."""
        return self._session.report()["solves"] if self._session else None

    def _outcome(self, status: str, value: Any, bound: Any, found: dict[str, float] | None, nodes: int) -> Outcome:
        status, sign = _STATUSES.get(status, "limit"), -1 if self._problem.maximises else 1
        # The solution of an unbounded problem may lie at infinity.
        if status == "unbounded" or value is None or abs(value) >= _INFINITY:
            value = found = None
        solution = None if found is None else [found.get(column.name, 0.0) for column in self._problem.columns]
        if bound is not None:
            bound = sign * (bound if abs(bound) < _INFINITY else bound * float("inf"))
        return Outcome(status, value and sign * value, bound, solution, nodes)

    def _read(self, parameters: dict[str, int]) -> Any:
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.readProblem(str(self._folder / "problem.lp"))
        scip.setParams(parameters)
        return scip

    def _optimize(self, scip: Any) -> Outcome:
        scip.optimize()
        best = scip.getBestSol() if scip.getNSols() else None
        value = None if best is None else scip.getSolObjVal(best)
        found = None if best is None else {each.name: scip.getSolVal(best, each) for each in scip.getVars()}
        return self._outcome(scip.getStatus(), value, scip.getDualbound(), found, scip.getNTotalNodes())

    def _in_process(self, trial: Trial) -> Outcome:
        import sparsebranch

        if trial.route in ("use", "reuse") and not self._is_using:
            self._session, self._is_using = self.enter_context(sparsebranch.use(self._model)), True
        if trial.route == "reuse":
            return self._again(permuting(trial.order) | trial.parameters)
        scip = self._read(trial.parameters)
        if trial.route == "attach":
            sparsebranch.attach(scip, self._model)
        outcome = self._optimize(scip)
        # Now, so that a crash in freeing it counts against this trial.
        scip.free()
        return outcome

    def _again(self, parameters: dict[str, int]) -> Outcome:
        if self._reused is None:
            # Or each solve would start from the optimum of the one before.
            self._reused = self._read({"misc/transsolsorig": False})
            self._parameters = self._reused.getParams()
        self._reused.setParams(parameters)
        outcome = self._optimize(self._reused)
        self._reused.freeTransform()
        self._reuses += 1
        if self._reuses % _SOLVES_PER_COMPARISON:
            return outcome
        now = self._reused.getParams()
        expected = self._parameters | parameters
        changed = tuple(name for name, value in expected.items() if now[name] != value and name != _SET_BY_SCIP)
        if changed:
            self._reused = None
        return outcome._replace(left_behind=changed)

    def _by_command(self, trial: Trial) -> Outcome:
        from sparsebranch._files import PROGRAM, program_environment

        solution, environment = self._folder / "best.sol", program_environment()
        solution.unlink(missing_ok=True)
        (self._folder / "owner.set").write_text(trial.settings_file)
        model = ["--model", str(self._model)] if trial.model else []
        shell = ["scip", "-s", "owner.set", "-c", "read problem.lp optimize write solution best.sol quit"]
        words = {
            "solve": ["solve", "problem.lp", "--json", "--solution", "best.sol", "--settings", "owner.set", *model],
            "shell": shell,
            "run": ["run", *model, "--", *shell] if model else shell,
        }[trial.route]
        words += ["--threads", str(trial.threads)] if trial.route == "solve" else []
        if trial.route == "shell" and model:
            environment["SPARSEBRANCH_MODEL"] = str(self._model)

        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(
            [PROGRAM, *words], cwd=self._folder, env=environment, start_new_session=True, **pipes
        ) as p:
            try:
                output, errors = p.communicate(timeout=3 * self._patience)
            except subprocess.TimeoutExpired:
                os.killpg(p.pid, signal.SIGKILL)
                return Outcome("hang", message=f"no answer in {3 * self._patience:g} s")
        if p.returncode:
            message = f"exit code {p.returncode}: {' '.join(errors.split())[-200:]}"
            return Outcome("error" if 0 < p.returncode < 128 else "crash", message=message)

        lines = solution.read_text().splitlines() if solution.exists() else []
        found = {line.split()[0]: float(line.split()[1]) for line in lines if "(obj:" in line}
        if trial.route == "solve":
            result = json.loads(output)
            return self._outcome(result["status"], result["objective"], result["dual_bound"], found, result["nodes"])
        # If the log has several endings, the last one counts.
        said = dict(re.findall(r"^(SCIP Status|Solving Nodes|Primal Bound|Dual Bound) +: (.*)", output, re.MULTILINE))
        # A solve that stops in presolving has no bound.
        said.setdefault("Dual Bound", "inf" if self._problem.maximises else "-inf")
        if len(said) < 4:
            return Outcome("error", message=" ".join(errors.split())[-200:])
        value, bound, nodes = (float(said[key].split()[0]) for key in ["Primal Bound", "Dual Bound", "Solving Nodes"])
        return self._outcome(said["SCIP Status"].partition("[")[2].rstrip("]"), value, bound, found, int(nodes))
