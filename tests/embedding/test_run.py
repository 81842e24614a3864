"""Unchanged programs under `sparsebranch run`, from the wheel and from the archive."""

import gzip
import json
import os
import subprocess
import sys
from pathlib import Path

import highspy
import pytest

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE / "programs"))
from knapsacks import EASY  # noqa: E402

EXECUTABLE_ROUTES = [("pulp", "SCIP_CMD"), ("pyomo", "scip")]
IN_PROCESS_ROUTES = [("pulp", "SCIP_PY"), ("pyomo", "scip_direct"), ("pyomo", "scip_persistent")]
IN_PROCESS_ROUTES += [("cvxpy", ""), ("linopy", ""), ("pyscipopt", "")]


def optimum_by_highs(costs, weights, capacities):
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0.0)
    take = [solver.addBinary(obj=cost) for cost in costs]
    for row, capacity in zip(weights, capacities, strict=True):
        solver.addConstr(sum(weight * item for weight, item in zip(row, take, strict=True)) <= capacity)
    solver.run()
    return solver.getObjectiveValue()


@pytest.fixture
def run(release, site_packages, tmp_path):
    def run(*arguments, install="archive", **variables):
        wheel = [sys.executable, "-m", "sparsebranch"]
        program = wheel if install == "wheel" else [release / "bin/sparsebranch"]
        folders = [HERE / "programs", *variables.pop("modules", []), *([site_packages] if install == "wheel" else [])]
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, folders)), **variables}
        command = [*program, "run", *arguments]
        ran = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=120)
        assert ran.returncode == 0, ran.stderr
        return ran

    return run


@pytest.mark.parametrize(
    ("install", "tool", "solver"),
    [("wheel", *route) for route in EXECUTABLE_ROUTES + IN_PROCESS_ROUTES]
    + [("archive", *route) for route in EXECUTABLE_ROUTES],
)
def test_a_program_gets_the_model_keeps_its_limits_and_is_recorded(
    run, rule_for_all, sparsebranch, tmp_path, install, tool, solver
):
    model = rule_for_all("limits/time = 1000", "limits/gap = 0.9")
    program = [sys.executable, HERE / f"programs/with_{tool}.py", solver]
    ran = run("--model", model.name, "--record", "plans", "--", *program, install=install)
    optimum = optimum_by_highs(*EASY)
    assert json.loads(ran.stdout.splitlines()[-1])[0] == pytest.approx(optimum)
    assert "3 solves, 3 with a model (rule: 3); the learned rule branched in " in ran.stderr
    assert "recorded 2 new problems in plans; 1 solve repeated one" in ran.stderr
    assert "rule sets limits/gap, which could change the answer" in ran.stderr

    easy, endless = sorted((tmp_path / "plans").iterdir(), key=lambda file: file.stat().st_size)
    assert sparsebranch("solve", easy)["objective"] == pytest.approx(optimum)
    assert "limits/gap = 0.25" in sparsebranch("inspect", endless)["settings"]
    assert tool != "pulp" or b" take_24 " in gzip.decompress(easy.read_bytes())


def test_children_and_the_users_own_sitecustomize_work(run, rule_for_all, tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own/sitecustomize.py").write_text("GREETING = 'mine'")
    (tmp_path / "pool.py").write_text(
        "import multiprocessing, sitecustomize, knapsacks, with_pyscipopt\n"
        "if __name__ == '__main__':\n"
        "    for method in ['fork', 'spawn']:\n"
        "        with multiprocessing.get_context(method).Pool(2) as pool:\n"
        "            pool.starmap(with_pyscipopt.solve, [(*knapsacks.knapsack(n, 3, 30), {}) for n in [20, 21] * 2])\n"
        "    print(sitecustomize.GREETING)\n"
    )
    ran = run("--model", rule_for_all(), "--record", "plans", sys.executable, "pool.py", modules=[tmp_path / "own"])
    assert ran.stdout == "mine\n"
    assert "8 solves, 8 with a model" in ran.stderr
    assert "recorded 2 new problems in plans; 6 solves repeated one" in ran.stderr
    assert len(list((tmp_path / "plans").iterdir())) == 2


def test_the_example_plans_the_same_days_with_a_model(run, release, rule_for_all):
    example = [sys.executable, release / "examples/plan.py", "--days", "2", "--orders", "5"]
    plain, modelled = run(*example), run("--model", rule_for_all(), *example)
    assert plain.stdout == modelled.stdout
    assert len(plain.stdout.splitlines()) == 2
    assert "2 solves, 2 with a model" in modelled.stderr


def test_a_launcher_that_replaces_pythonpath_has_the_cause_named(run):
    solve = "import pyscipopt; m = pyscipopt.Model(); m.hideOutput(); m.addVar(vtype='B'); m.optimize()"
    launch = f'PYTHONPATH=src{{}} {sys.executable} -c "{solve}"'
    assert "PYTHONPATH=src:$PYTHONPATH" in run("--record", "plans", "sh", "-c", launch.format("")).stderr
    assert "recorded 1 new" in run("--record", "plans", "sh", "-c", launch.format(":$PYTHONPATH")).stderr


def test_pulp_and_pyomo_may_turn_off_papilo(run):
    script = (
        "import pulp, pyomo.environ as pe\n"
        "p = pulp.LpProblem('p'); n = p.add_variable('n', 0, cat='Integer'); p += n; p += 3 * n >= 10\n"
        "p.solve(pulp.SCIP_CMD(msg=False, options=['-c', 'set presolving milp maxrounds 0']))\n"
        "m = pe.ConcreteModel(); m.n = pe.Var(domain=pe.NonNegativeIntegers); m.o = pe.Objective(expr=m.n)\n"
        "m.c = pe.Constraint(expr=3 * m.n >= 13)\n"
        "pe.SolverFactory('scip').solve(m, options={'presolving/milp/maxrounds': 0})\n"
        "print(n.value(), m.n.value)\n"
    )
    ran = run(sys.executable, "-c", script)
    lacks_it = "PaPILO" not in run("scip", "--version").stdout
    assert (ran.stdout, ran.stderr.count("built without PaPILO")) == ("4.0 5.0\n", lacks_it)


def test_an_attached_model_stands_under_the_run_of_another_installation(run, site_packages):
    script = (
        "import pyscipopt, sparsebranch; m = pyscipopt.Model(); m.hideOutput(); m.addVar(vtype='B')\n"
        "sparsebranch.attach(m, 'builtin:auctions-small'); m.optimize(); print(m.getParam('lp/pricing'))"
    )
    ran = run("--model", "builtin:indset-small", sys.executable, "-c", script, modules=[site_packages])
    assert (ran.stdout, ran.stderr) == ("l\n", "sparsebranch: 1 solve, 1 with a model (the program's own: 1).\n")


def test_pulp_and_cvxpy_get_a_plan_by_their_limits(run):
    lean = HERE.parent / "fixtures/faults/lean_auctions.json"
    ran = run("--model", lean, "--strict", sys.executable, HERE / "programs/with_limits.py")
    assert [value > 0 for value in json.loads(ran.stdout)] == [True] * 3


@pytest.mark.parametrize("solver", ["SCIP_CMD", "SCIP_PY"])
def test_pulps_own_count_of_threads_wins(run, rule_for_all, tmp_path, solver):
    model, program = rule_for_all("sparsebranch/splitnodes = 4"), [sys.executable, HERE / "programs/with_pulp.py"]
    for ours, own in [(1, 2), (2, 1)]:
        ran = run("--model", model, "--threads", str(ours), "--report", "report.json", "--", *program, solver, str(own))
        assert json.loads(ran.stdout.splitlines()[-1])[0] == pytest.approx(optimum_by_highs(*EASY))
        solves = json.loads((tmp_path / "report.json").read_text())["solves"]
        assert any("team" in solve["acted"] for solve in solves) == (min(own, len(os.sched_getaffinity(0))) > 1)
        assert "single thread" not in ran.stderr


@pytest.mark.parametrize("solver", ["SCIP_CMD", "SCIP_PY"])
def test_pulp_gets_threads_and_the_same_optimum(run, rule_for_all, tmp_path, solver):
    model, program = (
        rule_for_all("sparsebranch/splitnodes = 4"),
        [sys.executable, HERE / "programs/with_pulp.py", solver],
    )
    ran = run("--model", model, "--threads", "2", "--report", "report.json", "--", *program)
    assert json.loads(ran.stdout.splitlines()[-1])[0] == pytest.approx(optimum_by_highs(*EASY))
    assert any("split" in solve["acted"] for solve in json.loads((tmp_path / "report.json").read_text())["solves"])
