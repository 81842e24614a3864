"""`sparsebranch.use`, in this process."""

import gzip
import os
import subprocess
import sys
from pathlib import Path

import pyscipopt
import pytest
from pyscipopt import Model, quicksum
from test_owners_code import Partitioning, quiet_problem
from test_python import MODEL, ForbidBoth, knapsack, rule_calls

import sparsebranch as package


def only_file(folder):
    (file,) = folder.iterdir()
    return file


def test_problems_made_before_it_get_the_command_lines_tree_until_the_block_ends(sparsebranch, instances, tmp_path):
    problem, before = quiet_problem(instances[0]), dict(os.environ)
    parameters = problem.getParams()
    with package.use(MODEL):
        problem.optimize()
    expected = sparsebranch("solve", instances[0], "--model", MODEL)
    assert (problem.getNTotalNodes(), rule_calls(problem, tmp_path)) == (expected["nodes"], expected["rule_calls"])
    assert dict(os.environ) == before

    problem.freeTransform()
    assert parameters.items() <= problem.getParams().items()
    problem.setParam("limits/nodes", 3)
    problem.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    problem.optimize()
    assert (problem.getNNodes(), rule_calls(problem, tmp_path)) == (3, 0)


def parameters_in_solve(problem):
    """Solves, and returns those that were in force at the last node."""
    seen = {}
    problem.attachEventHandlerCallback(
        lambda model, _: seen.update(model.getParams()), [pyscipopt.SCIP_EVENTTYPE.NODEBRANCHED]
    )
    problem.setParam("limits/nodes", 1)
    problem.optimizeNogil()
    return seen


def changed(parameters):
    defaults = quiet_problem().getParams()
    unsteering = {"limits/nodes", "propagating/genvbounds/timingmask"}
    return {name for name, value in parameters.items() if value != defaults[name]} - unsteering


def test_what_the_program_sets_wins_even_at_scips_default(rule_for_all, tmp_path):
    (tmp_path / "own.set").write_text("lp/pricing = l  # as it is\n")
    with package.use(rule_for_all("lp/pricing = d", "conflict/enable = FALSE", "nodeselection/childsel = u")):
        problem, _ = knapsack()
        problem.readParams(str(tmp_path / "own.set"))
        problem.setParams({"conflict/enable": True})
        problem.setHeuristics(pyscipopt.SCIP_PARAMSETTING.DEFAULT)
        topics = {name.split("/")[0] for name in changed(parameters_in_solve(problem))}
        assert topics >= {"separating", "nodeselection"}
        assert not topics & {"heuristics", "lp", "conflict"}
        problem.setParam("nodeselection/childsel", "u")
        problem.freeTransform()
    assert changed(problem.getParams()) == {"nodeselection/childsel"}


def test_a_second_stage_and_lazy_rows_keep_the_optimum(rule_for_all):
    plain, _ = knapsack()
    plain.optimize()
    stage = {"after_nodes": 10, "settings": []}
    with package.use(rule_for_all("sparsebranch/lazyrowlength = 99", version=2, second_stage=stage)) as use:
        problem, _ = knapsack()
        for _ in range(2):
            problem.optimize()
            assert problem.getObjVal() == pytest.approx(plain.getObjVal())
            assert problem.getNTotalNodes() > problem.getNNodes()
            problem.freeTransform()
    assert ["second_stage" in solve["acted"] for solve in use.report()["solves"]] == [True, True]


def test_a_recording_has_the_problems_names_sense_constant_and_special_rows(sparsebranch, tmp_path):
    problem = quiet_problem()
    names = ["open site", "open site", "$cost", "größe[1,2]", "x" * 2000]
    x = [problem.addVar(name, ub=10) for name in names]
    on, off = problem.addVar("on", vtype="B"), problem.addVar("off", vtype="B")
    count = problem.addVar("count", vtype="I", lb=None, ub=-2)
    problem.addCons(3 <= (x[0] + x[1] <= 12), "objective")  # noqa: SIM300
    problem.addConsSOS1(x[:2], name="one of")
    problem.addConsSOS2(x[2:], weights=[2, 1, 3])
    problem.addConsIndicator(x[2] + x[3] <= 4, on)
    problem.addConsIndicator(x[4] >= 9, off, activeone=False)
    problem.addConsKnapsack([on, off], [2, 3], 4)
    problem.setObjective(x[0] + 2 * x[1] + x[2] + 3 * x[3] - x[4] + 50 * on + off + count + 0.5, "maximize")
    with package.use(record=tmp_path / "plans"):
        problem.optimize()
    # `on` rules out `off`, which makes x[4] nine, and so x[3] zero and x[2] at most four.
    assert problem.getObjVal() == pytest.approx(2 * 10 + 4 - 9 + 50 - 2 + 0.5)
    file = only_file(tmp_path / "plans")
    assert sparsebranch("solve", file)["objective"] == pytest.approx(problem.getObjVal())
    summary = sparsebranch("inspect", file)
    assert [summary[key] for key in ["sense", "objective_constant", "columns", "indicators", "warnings"]] == [
        *["maximize", 0.5, 8, 2, []]
    ]
    assert all(f" {name} " in gzip.decompress(file.read_bytes()).decode() for name in ["open_site", "größe[1,2]"])


def with_a_lazy_row():
    problem, items = knapsack()
    problem.includeConshdlr(ForbidBoth(items[:2]), "forbid", "", enfopriority=-1, chckpriority=-1, needscons=False)
    return problem


def with_a_circle():
    problem = Model()
    problem.hideOutput()
    x = [problem.addVar(vtype="I", obj=-1) for _ in range(2)]
    problem.addCons(quicksum(each * each for each in x) <= 30)
    return problem


def with_a_pricer():
    master = Partitioning(1, 50_000)
    master.include_plugins()
    return master.problem


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (with_a_circle, "nonlinear constraints"),
        (with_a_pricer, "a pricer"),
    ],
)
def test_what_no_file_can_hold_is_solved_plainly_with_one_warning(rule_for_all, tmp_path, capfd, make, cause):
    plain, *others = (make() for _ in range(3))
    plain.optimize()
    with package.use(rule_for_all(), record=tmp_path / "plans"):
        for problem in others:
            problem.optimize()
            assert (problem.getObjVal(), problem.getNTotalNodes()) == (plain.getObjVal(), plain.getNTotalNodes())
    warning = f"sparsebranch: warning: a problem with {cause} was solved without a model, and not recorded\n"
    assert capfd.readouterr().err == warning
    assert not list((tmp_path / "plans").iterdir())


def test_a_callback_keeps_a_problem_from_being_recorded_but_not_from_its_model(rule_for_all, tmp_path):
    plain = with_a_lazy_row()
    plain.optimize()
    with package.use(rule_for_all("sparsebranch/lazyrowlength = 99"), record=tmp_path / "plans") as use:
        problem = with_a_lazy_row()
        problem.optimize()
    assert problem.getObjVal() == pytest.approx(plain.getObjVal())
    (solve,) = use.report()["solves"]
    assert (solve["model"], solve["acted"], solve["recording"]) == ("rule", ["rule"], None)
    assert solve["withheld"] == [
        "the model goes without its second stage's restart and lazy rows, "
        "since the program has its own constraint handler 'forbid'"
    ]
    assert "callback (the constraint handler 'forbid') was not recorded" in solve["warnings"][0]


def test_a_model_that_the_program_attaches_stands(rule_for_all, sparsebranch, instances, tmp_path):
    with package.use(rule_for_all("nodeselection/childsel = d"), record=tmp_path / "plans"):
        problem = quiet_problem(instances[0])
        package.attach(problem, MODEL)
        problem.optimize()
    assert problem.getNTotalNodes() == sparsebranch("solve", instances[0], "--model", MODEL)["nodes"]
    assert "settings" not in sparsebranch("inspect", only_file(tmp_path / "plans"))


def test_it_reaches_other_processes_and_refuses_a_bad_model_at_once(instances, tmp_path):
    script = "import pyscipopt, sys; m = pyscipopt.Model(); m.readProblem(sys.argv[1]); m.presolve()"
    with package.use(MODEL, record=tmp_path / "plans"):
        subprocess.run([sys.executable, "-c", script, instances[0]], check=True, capture_output=True)
        subprocess.run(["scip", "-q", "-f", instances[1]], check=True)
        with pytest.raises(package.InputError, match="missing.json: there is no such file"):
            package.use(tmp_path / "missing.json")
    assert len(list((tmp_path / "plans").iterdir())) == 2


def test_a_recording_keeps_the_start_priorities_label_and_ending(sparsebranch, instances, tmp_path):
    problem = quiet_problem(instances[0])
    first, second = problem.getVars()[:2]
    start = problem.createPartialSol()
    problem.setSolVal(start, first, 1)
    problem.addSol(start)
    problem.addSol(problem.createSol())
    problem.chgVarBranchPriority(second, 7)
    problem.setParam("limits/nodes", 1)
    with package.use(record=tmp_path / "plans", label="Monday\nmorning"):
        problem.optimize()
    file = only_file(tmp_path / "plans")
    wanted = {"label": "Monday morning", "starts": 2, "priorities": 1, "ending": "node_limit"}
    assert wanted.items() <= sparsebranch("inspect", file)["recorded"].items()
    lines = gzip.decompress(file.read_bytes()).decode().splitlines()
    assert {f"* priority: {second.name} 7", "* start: whole", "* start: partial", f"* value: {first.name} 1"} <= set(
        lines
    )
    assert quiet_problem(str(file)).getNVars() == len(problem.getVars())


def test_a_first_plan_never_rests_on_the_tolerance_of_a_big_m():
    faults = Path(__file__).parent.parent / "fixtures/faults"
    problem = quiet_problem(str(faults / "bigm_first_plan.lp"))
    problem.setParam("limits/totalnodes", 10)
    with package.use(faults / "bigm_first_plan.json"):
        problem.optimize()
    starts = [round(problem.getVal(each)) for each in problem.getVars() if each.name.startswith("start")]
    assert len(set(starts)) == 4, "no two jobs start together"
