"""Adds the runs of another solver, with zero gap, to a benchmark.

    python -m scripts.publish.rivals HiGHS|CP-SAT|concurrent-SCIP BENCHMARK_FOLDER INSTANCES THREADS

It has a process of its own, since OR-Tools holds another HiGHS. Finished runs are kept beside the benchmark.
"""

import json
import math
import os
import re
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any

Json = dict[str, Any]

PACKAGES = {"HiGHS": "highspy", "CP-SAT": "ortools", "concurrent-SCIP": "pyscipopt"}
# As for our own runs, a plan counts if it comes within this share past the limit.
GRACE = 0.05
# The rivals' limits are in wall time, so a run that got less of its core than this was cut short.
LEAST_SHARE_OF_A_CORE = 0.9
REFUSAL = "SCIP refuses its plan"
STOCK = "scip (stock)"


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def failure(cause: str) -> Json:
    return {"status": "failed", "warnings": [cause]}


class Stopwatch:
    """As ours: CPU time on one thread, and wall time on more."""

    def __init__(self, threads: int) -> None:
        self.is_by_wall, self.cpu, self.wall = threads > 1, time.process_time(), time.monotonic()

    def times(self) -> Json:
        wall = {"wall_seconds": time.monotonic() - self.wall} if self.is_by_wall else {}
        return {"cpu_seconds": time.process_time() - self.cpu, **wall}

    def seconds(self) -> float:
        return float(self.times()["wall_seconds" if self.is_by_wall else "cpu_seconds"])


def read_by_scip(instance: Path | str) -> Any:
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(instance))
    return scip


def checked_objective(scip: Any, values: dict[str, float]) -> float | None:
    """`None` if SCIP refuses the plan."""
    plan = scip.createSol()
    for each in scip.getVars():
        scip.setSolVal(plan, each, values[each.name])
    return float(scip.getSolObjVal(plan)) if scip.checkSol(plan, printreason=False, original=True) else None


def solve_with_highs(instance: Path, seed: int, time_limit: float, threads: int) -> Json:
    import highspy

    solver, plans = highspy.Highs(), []
    options = {"output_flag": False, "threads": threads, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    for option, value in {**options, "time_limit": time_limit, "random_seed": seed}.items():
        solver.setOptionValue(option, value)
    if solver.readModel(str(instance)) == highspy.HighsStatus.kError:
        raise SystemExit(f"HiGHS cannot read {instance}")
    watch = Stopwatch(threads)
    solver.cbMipImprovingSolution.subscribe(
        lambda event: plans.append((watch.seconds(), event.data_out.objective_function_value))
    )
    solver.run()
    info, times = solver.getInfo(), watch.times()
    if finite(last := info.objective_function_value) is not None and not (plans and math.isclose(plans[-1][1], last)):
        plans.append((watch.seconds(), last))
    values = dict(zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=False))
    # Its tolerances are its own, so such a plan still counts.
    is_refused = bool(plans) and checked_objective(read_by_scip(instance), values) is None
    return {
        "status": "optimal" if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal else "time_limit",
        "objective": finite(info.objective_function_value),
        "dual_bound": finite(info.mip_dual_bound),
        "nodes": info.mip_node_count,
        **times,
        **({"warnings": [REFUSAL]} if is_refused else {}),
        "plans": plans,
        "maximises": solver.getObjectiveSense()[1] == highspy.ObjSense.kMaximize,
    }


def solve_with_cp_sat(instance: Path, seed: int, time_limit: float, threads: int) -> Json:
    """It rounds continuous variables, so SCIP checks its last plan, and it proves only pure integer problems."""
    from ortools.linear_solver.python import model_builder

    with tempfile.NamedTemporaryFile(suffix=".mps") as file:
        read_by_scip(instance).writeProblem(file.name, verbose=False)
        # It may have written other names.
        scip, model = read_by_scip(file.name), model_builder.Model()
        if not model.import_from_mps_file(file.name):
            raise SystemExit(f"CP-SAT cannot read {instance}")

    solver = model_builder.Solver("sat")
    solver.set_time_limit_in_seconds(time_limit)
    solver.set_solver_specific_parameters(
        f"num_workers:{threads} interleave_search:{str(threads == 1).lower()} random_seed:{seed} "
        "log_search_progress:true"
    )
    # Its callback for the log does not work from Python. This process prints nothing else.
    with tempfile.TemporaryFile("r") as log:
        os.dup2(log.fileno(), 1)
        watch = Stopwatch(threads)
        status = solver.solve(model)
        run: Json = {"status": "time_limit", "objective": None, "nodes": 0, **watch.times()}
        log.seek(0)
        plans = [(float(at), float(it)) for at, it in re.findall(r"(?m)^#\d+ +([\d.]+)s best:(\S+)", log.read())]
    statuses = model_builder.SolveStatus
    if status not in [statuses.OPTIMAL, statuses.FEASIBLE]:
        is_late = status.name in ["NOT_SOLVED", "UNKNOWN_STATUS"]
        return run if is_late else run | failure(f"with continuous values rounded, it ends as {status.name}")
    if not plans:
        raise SystemExit(f"CP-SAT's log of {instance} names no plan")
    objective = checked_objective(scip, {each.name: solver.value(each) for each in model.get_variables()})
    if objective is None:
        return run | failure(REFUSAL)
    plans[-1] = (plans[-1][0], objective)
    run |= {"objective": plans[-1][1], "plans": plans, "maximises": scip.getObjectiveSense() == "maximize"}
    if status == statuses.OPTIMAL:
        run |= {"status": "other_limit", "is_best_rounded": True} if scip.getNContVars() else {"status": "optimal"}
    return run


def solve_concurrently(instance: Path, seed: int, time_limit: float, threads: int) -> Json:
    """Its plans show only when its solvers next meet, so its primal integral is an upper bound."""
    scip = read_by_scip(instance)
    scip.setParams({"limits/time": time_limit, "randomization/randomseedshift": seed})
    scip.setParams({"parallel/minnthreads": threads, "parallel/maxnthreads": threads, "parallel/mode": 0})
    with tempfile.NamedTemporaryFile("r") as log:
        scip.setLogfile(log.name)
        watch = Stopwatch(threads)
        scip.solveConcurrent()
        times = watch.times()
        scip.setLogfile(None)
        found = re.findall(r"(?m)^\$ *([\d.]+)s\|[^|]*\|[^|]*\| *(-?[\d.]+e[-+]\d+)", log.read())
    objective, plans = scip.getObjVal() if scip.getNSols() else None, [(float(at), float(it)) for at, it in found]
    if objective is not None:
        plans[-1:] = [(plans[-1][0] if plans else watch.seconds(), objective)]
    return {
        "status": "optimal" if scip.getStatus() == "optimal" else "time_limit",
        "objective": objective,
        "nodes": 0,
        **times,
        "plans": plans,
        "maximises": scip.getObjectiveSense() == "maximize",
    }


SOLVERS = {"HiGHS": solve_with_highs, "CP-SAT": solve_with_cp_sat, "concurrent-SCIP": solve_concurrently}


def is_beaten(value: float, others: list[float | None], maximises: bool) -> bool:
    unequal = (it for it in others if it is not None and not math.isclose(it, value, rel_tol=1e-5, abs_tol=1e-5))
    return any((it > value) == maximises for it in unequal)


def run_of(rival: str, instance: Path, seed: int, threads: int, benchmark: Json, cache: Path) -> Json:
    result, limit = cache / f"{instance.name}-{seed}.json", float(benchmark["time_limit"])
    if not result.exists():
        started = time.monotonic()
        outcome = SOLVERS[rival](instance, seed, limit, threads)
        if time.monotonic() - started > limit > outcome["cpu_seconds"] / LEAST_SHARE_OF_A_CORE:
            raise SystemExit(f"{rival} had {outcome['cpu_seconds']:.1f} s of its {limit:g} s; run it on idle cores")
        result.write_text(json.dumps(outcome))
    run: Json = json.loads(result.read_text())
    plans, maximises = run.pop("plans", []), run.pop("maximises", False)
    others = [it["objective"] for it in benchmark["runs"] if it["instance"] == instance.name]
    if run.pop("is_best_rounded", False) and is_beaten(run["objective"], others, maximises):
        run |= failure("with continuous values rounded, its optimum is worse than another method's plan")
    if benchmark.get("metric") == "primal_integral":
        plans = [(round(found if found > (1 + GRACE) * limit else min(found, limit), 3), it) for found, it in plans]
        run |= {"plans": plans, "maximises": maximises}
    return {"instance": instance.name, "seed": seed, "method": rival, **run}


def refute(runs: list[Json], rival: Json) -> None:
    """Under a deadline, a proof of stock SCIP's is void if it accepts a better plan. Its own plans still compare.
    A model's proof stays as it is, so that `report` fails on it."""
    if not rival.get("plans") or rival.get("warnings"):
        return
    for run in runs:
        is_proof = (run["instance"], run["method"], run["status"]) == (rival["instance"], STOCK, "optimal")
        if is_proof and is_beaten(run["objective"], [rival["objective"]], rival["maximises"]):
            cause = f"it calls its plan optimal, but accepts a better one from {rival['method']}"
            run |= {"status": "other_limit", "dual_bound": None, "warnings": [*run.get("warnings", []), cause]}


def main(rival: str, folder: Path, instances: Path, threads: int) -> None:
    file, cache = folder / "benchmark.json", folder / rival
    cache.mkdir(exist_ok=True)
    benchmark = json.loads(file.read_text())
    problems = sorted({(run["seed"], instances / run["instance"]) for run in benchmark["runs"]})
    with ProcessPoolExecutor(max(1, (os.cpu_count() or 1) // threads)) as pool:
        runs = [pool.submit(run_of, rival, path, seed, threads, benchmark, cache) for seed, path in problems]
        added = [run.result() for run in runs]
    for run in added:
        refute(benchmark["runs"], run)
    benchmark["runs"] += added
    benchmark["methods"].append({"name": rival, "rule": rival.lower(), "settings": [f"threads = {threads}", "gap = 0"]})
    benchmark["environment"] += f", and {rival} {version(PACKAGES[rival])}"
    file.write_text(json.dumps(benchmark))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]), int(sys.argv[4]))
