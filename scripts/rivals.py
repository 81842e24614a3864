"""Adds the runs of another solver, on one thread and with zero gap, to a benchmark.

    python -m scripts.rivals HiGHS|CP-SAT BENCHMARK_FOLDER INSTANCES

It has a process of its own, since OR-Tools holds another HiGHS. Finished runs are kept beside the benchmark.
"""

import json
import math
import re
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any

Json = dict[str, Any]

PACKAGES = {"HiGHS": "highspy", "CP-SAT": "ortools"}


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def solve_with_highs(instance: Path, seed: int, time_limit: float) -> Json:
    import highspy

    solver, plans = highspy.Highs(), []
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    for option, value in {**options, "time_limit": time_limit, "random_seed": seed}.items():
        solver.setOptionValue(option, value)
    if solver.readModel(str(instance)) == highspy.HighsStatus.kError:
        raise SystemExit(f"HiGHS cannot read {instance}")
    start = time.process_time()
    solver.cbMipImprovingSolution.subscribe(
        lambda event: plans.append((time.process_time() - start, event.data_out.objective_function_value))
    )
    solver.run()
    info = solver.getInfo()
    return {
        "status": "optimal" if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal else "time_limit",
        "objective": finite(info.objective_function_value),
        "dual_bound": finite(info.mip_dual_bound),
        "nodes": info.mip_node_count,
        "cpu_seconds": time.process_time() - start,
        "plans": plans,
        "maximises": solver.getObjectiveSense()[1] == highspy.ObjSense.kMaximize,
    }


def solve_with_cp_sat(instance: Path, seed: int, time_limit: float) -> Json:
    """It rounds coefficients and continuous variables, so SCIP checks its last plan, and its bound proves nothing."""
    import pyscipopt
    from ortools.linear_solver.python import model_builder

    scip, model, plans = pyscipopt.Model(), model_builder.Model(), []
    scip.hideOutput()
    scip.readProblem(str(instance))
    with tempfile.NamedTemporaryFile(suffix=".mps") as file:
        scip.writeProblem(file.name, verbose=False)
        if not model.import_from_mps_file(file.name):
            raise SystemExit(f"CP-SAT cannot read {instance}")

    def read_log(line: str) -> None:
        if found := re.match(r"#\d+ .* best:(\S+)", line):
            plans.append((time.process_time() - start, float(found[1])))

    solver = model_builder.Solver("sat")
    solver.set_time_limit_in_seconds(time_limit)
    solver.set_solver_specific_parameters(
        f"num_workers:1 interleave_search:true random_seed:{seed} log_search_progress:true log_to_stdout:false"
    )
    solver.log_callback = read_log
    start = time.process_time()
    has_plan = solver.solve(model) in [model_builder.SolveStatus.OPTIMAL, model_builder.SolveStatus.FEASIBLE]
    run: Json = {"status": "time_limit", "objective": None, "nodes": 0, "cpu_seconds": time.process_time() - start}
    if has_plan:
        plan, by_name = scip.createSol(), {each.name: each for each in scip.getVars()}
        for each in model.get_variables():
            scip.setSolVal(plan, by_name[each.name], solver.value(each))
        if scip.checkSol(plan, printreason=False, original=True):
            plans[-1:] = [(plans[-1][0] if plans else time_limit, scip.getSolObjVal(plan))]
            run |= {"objective": plans[-1][1], "plans": plans, "maximises": scip.getObjectiveSense() == "maximize"}
    return run


def run_of(rival: str, instance: Path, seed: int, benchmark: Json, cache: Path) -> Json:
    result, limit = cache / f"{instance.name}-{seed}.json", float(benchmark["time_limit"])
    if not result.exists():
        result.write_text(
            json.dumps((solve_with_highs if rival == "HiGHS" else solve_with_cp_sat)(instance, seed, limit))
        )
    run: Json = json.loads(result.read_text())
    plans, maximises = run.pop("plans", []), run.pop("maximises", False)
    if benchmark.get("metric") == "primal_integral":
        run |= {"plans": [(round(min(found, limit), 3), value) for found, value in plans], "maximises": maximises}
    return {"instance": instance.name, "seed": seed, "method": rival, **run}


def main(rival: str, folder: Path, instances: Path) -> None:
    file, cache = folder / "benchmark.json", folder / rival
    cache.mkdir(exist_ok=True)
    benchmark = json.loads(file.read_text())
    problems = sorted({(run["seed"], instances / run["instance"]) for run in benchmark["runs"]})
    with ProcessPoolExecutor() as pool:
        runs = [pool.submit(run_of, rival, path, seed, benchmark, cache) for seed, path in problems]
        added = [run.result() for run in runs]
    benchmark["runs"] += added
    benchmark["methods"].append({"name": rival, "rule": rival.lower(), "settings": ["threads = 1", "gap = 0"]})
    benchmark["environment"] += f", and {rival} {version(PACKAGES[rival])}"
    file.write_text(json.dumps(benchmark))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
