"""Threads in a host: its SCIP gets the result, and none is left behind."""

import os
import threading
from pathlib import Path

import pyscipopt
import pytest
from test_owners_code import quiet_problem
from test_python import MODEL

import sparsebranch as package

pytestmark = pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="a program's count is capped at the cores")


def our_threads():
    return [name for name in Path("/proc/self/task").glob("*/comm") if name.read_text() == "sparsebranch\n"]


@pytest.fixture
def eager(rule_for_all):
    return rule_for_all("sparsebranch/splitnodes = 4", "emphasis: heuristics off")


@pytest.mark.parametrize("way", ["use", "attach", "parameter", "concurrent"])
def test_each_way_to_ask_gives_the_optimum_in_the_hosts_own_scip(sparsebranch, instances, eager, way):
    problem = quiet_problem(instances[0])
    if way == "attach":
        package.attach(problem, eager, threads=2)
    if way == "parameter":
        problem.setParam("parallel/maxnthreads", 2)
    with package.use(eager, threads=2 if way == "use" else 1) as session:
        problem.solveConcurrent() if way == "concurrent" else problem.optimize()
    optimum = pytest.approx(sparsebranch("solve", instances[0], "--model", MODEL)["objective"])
    assert (problem.getStatus(), problem.getObjVal(), problem.getDualbound()) == ("optimal", optimum, optimum)
    assert problem.checkSol(problem.getBestSol(), original=True)
    if way == "attach":
        assert problem.getParam("parallel/maxnthreads") == 2
    else:
        assert "team" in session.report()["solves"][0]["acted"]
    assert our_threads() == []


@pytest.mark.parametrize("threads", [0, 65, 1.5, True, "2"])
def test_a_count_of_threads_is_a_whole_number_within_the_limit(eager, threads):
    with pytest.raises(package.InputError, match="threads must be from 1 to 64"):
        package.attach(pyscipopt.Model(), eager, threads=threads)
    with pytest.raises(package.InputError, match="threads must be from 1 to 64"):
        package.use(threads=threads)


def test_a_solve_that_a_limit_stopped_goes_on_to_the_optimum(sparsebranch, instances, eager):
    problem = quiet_problem(instances[1])
    package.attach(problem, eager, threads=2)
    optimum = sparsebranch("solve", instances[1], "--model", MODEL)["objective"]
    for limit in [0.03, 0.06, 0.1, 1e20]:
        problem.setParam("limits/time", limit)
        problem.optimize()
        assert our_threads() == [] and problem.getDualbound() >= optimum - 1e-6
    assert problem.getObjVal() == pytest.approx(optimum)


def test_a_solve_in_slices_that_are_each_too_short_for_the_workers_still_ends(rule_for_all):
    # Jeroslow's problem, whose tree has 25,739 nodes under these settings.
    problem = pyscipopt.Model()
    problem.hideOutput()
    problem.addCons(problem.addVar(obj=1) + pyscipopt.quicksum(2 * problem.addVar(vtype="B") for _ in range(15)) == 15)
    problem.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    problem.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    problem.setParams({"misc/usesymmetry": 0, "conflict/enable": False, "constraints/linear/propfreq": -1})
    slices, has_ended = 0, threading.Event()

    # A time limit may fall inside an LP, after which even plain SCIP can repeat one node without end.
    def interrupt():
        while not has_ended.wait(0.05):
            if problem.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
                problem.interruptSolve()

    interrupter = threading.Thread(target=interrupt, daemon=True)
    interrupter.start()
    with package.use(rule_for_all("sparsebranch/splitnodes = 4", "emphasis: heuristics off"), threads=2) as session:
        while slices < 1000 and problem.getStatus() != "optimal":
            problem.optimizeNogil()
            slices += 1
    has_ended.set()
    interrupter.join()
    assert (problem.getStatus(), problem.getObjVal()) == ("optimal", pytest.approx(1))
    assert slices > 2 and "split" in session.report()["solves"][0]["acted"]


def test_a_host_with_a_plugin_stays_on_one_thread_and_is_told(instances, eager):
    problem = quiet_problem(instances[0])
    problem.attachEventHandlerCallback(lambda *_: None, [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND])
    with package.use(eager, threads=2) as session:
        problem.optimize()
    (solve,) = session.report()["solves"]
    assert "team" not in solve["acted"] and "no further threads" in " ".join(solve["withheld"])


def test_a_constraint_that_comes_after_presolving_holds(instances, rule_for_all):
    def solved(model):
        problem = quiet_problem(instances[0])
        problem.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
        if model:
            package.attach(problem, model, threads=2)
        problem.presolve()
        problem.addCons(pyscipopt.quicksum(problem.getVars(transformed=True)) <= 12)
        problem.optimize()
        return problem.getStatus(), problem.getObjVal()

    status, optimum = solved(None)
    assert solved(rule_for_all("sparsebranch/splitnodes = 9999")) == (status, pytest.approx(optimum))
