"""An attached model beside the caller's own pricer, branching rule, parameters and solutions."""

import itertools
import json
import random
import re
import subprocess
from pathlib import Path

import pyscipopt
import pytest
from test_python import ForbidBoth, knapsack

import sparsebranch as package

PROGRAM = Path(__file__).parents[2] / "target/release/sparsebranch"
RULE = "builtin:auctions-small"
RESULT = pyscipopt.SCIP_RESULT
OFF = pyscipopt.SCIP_PARAMSETTING.OFF
LEAN = ["emphasis: separating off", "emphasis: heuristics off", "branching/pscost/priority = 50000"]
ITEMS = range(9)
HINTS = {
    "cutoffs": {"relative": True, "distances": [0.0001, 0.001, 0.05]},
    "start": {"x1": 1},
    "roles": [{"shape": 3}],
    "first_role": 0,
}


def model_file(tmp_path, settings, **more):
    content = {"format": "sparsebranch-model", "version": 2, "intercept": 0, "terms": [], "settings": settings}
    (tmp_path / "model.json").write_text(json.dumps(content | more))
    return tmp_path / "model.json"


def quiet_problem(path=None):
    problem = pyscipopt.Model()
    problem.hideOutput()
    if path:
        problem.readProblem(path)
    return problem


class Partitioning:
    """Covers each item once with groups of up to three, by branch and price with Ryan and Foster's rule."""

    def __init__(self, seed, priority):
        draw = random.Random(seed)
        groups = [frozenset(group) for size in (1, 2, 3) for group in itertools.combinations(ITEMS, size)]
        self.costs = {group: 40 if len(group) == 1 else draw.randint(10, 30) for group in groups}
        self.problem = problem = quiet_problem()
        problem.setPresolve(OFF)
        problem.setSeparating(OFF)
        problem.setParams({"conflict/enable": False, "propagating/rootredcost/freq": -1})
        self.columns = [(group, problem.addVar(obj=40, vtype="I")) for group in groups[: len(ITEMS)]]
        self.rows = [problem.addCons(column == 1, modifiable=True, separate=False) for _, column in self.columns]
        # By node: pairs of items, each with whether they must go together.
        self.decisions = {1: []}
        self.priority = priority

    def include_plugins(self):
        self.problem.includePricer(Pricer(self), "groups", "prices groups", delay=True)
        self.problem.includeBranchrule(RyanFoster(self), "pairs", "Ryan and Foster", self.priority, -1, 1)

    def current_decisions(self):
        node = self.problem.getCurrentNode()
        while node.getNumber() not in self.decisions:
            node = node.getParent()
        return self.decisions[node.getNumber()]

    def optimum(self):
        best = {frozenset(): 0}
        for size in range(1, len(ITEMS) + 1):
            for part in map(frozenset, itertools.combinations(ITEMS, size)):
                fitting = (group for group in self.costs if min(part) in group and group <= part)
                best[part] = min(self.costs[group] + best[part - group] for group in fitting)
        return best[frozenset(ITEMS)]


def obeys(group, decisions):
    return all(len(pair & group) != (1 if together else 2) for pair, together in decisions)


class Pricer(pyscipopt.Pricer):
    def __init__(self, master):
        self.master = master

    def pricerinit(self):
        self.master.rows = [self.model.getTransformedCons(row) for row in self.master.rows]
        self.master.columns = [(group, self.model.getTransformedVar(each)) for group, each in self.master.columns]

    def add_best(self, duals, weight):
        master, decisions = self.master, self.master.current_decisions()
        allowed = [group for group in master.costs if obeys(group, decisions)]
        value, group = min(
            (weight * master.costs[each] - sum(duals[i] for i in each), sorted(each)) for each in allowed
        )
        if value < -1e-6:
            column = self.model.addVar(obj=master.costs[frozenset(group)], vtype="I", pricedVar=True)
            for item in group:
                self.model.addConsCoeff(master.rows[item], column, 1)
            master.columns.append((frozenset(group), column))
        return {"result": RESULT.SUCCESS}

    def pricerredcost(self):
        return self.add_best([self.model.getDualsolLinear(row) for row in self.master.rows], 1)

    def pricerfarkas(self):
        return self.add_best([self.model.getDualfarkasLinear(row) for row in self.master.rows], 0)


class RyanFoster(pyscipopt.Branchrule):
    def __init__(self, master):
        self.master = master

    def branchexeclp(self, _may_add_constraints):
        master, decisions = self.master, self.master.current_decisions()
        values = [(group, column.getLPSol()) for group, column in master.columns]
        for pair in map(frozenset, itertools.combinations(ITEMS, 2)):
            if 1e-6 < sum(value for group, value in values if pair <= group) < 1 - 1e-6:
                for decision in [(pair, True), (pair, False)]:
                    child = self.model.createChild(0, self.model.getLocalEstimate())
                    master.decisions[child.getNumber()] = [*decisions, decision]
                    for group, column in master.columns:
                        if not obeys(group, [decision]) and column.getUbLocal() > 0:
                            self.model.chgVarUbNode(child, column, 0)
                return {"result": RESULT.BRANCHED}
        return {"result": RESULT.DIDNOTRUN}


@pytest.mark.parametrize("priority", [50_000, 20_000])
@pytest.mark.parametrize("model", [RULE, "builtin:indset-small", "builtin:setcover-small", "staged"])
def test_branch_and_price_keeps_its_optimum_and_its_own_branching(tmp_path, model, priority):
    if model == "staged":
        model = model_file(tmp_path, LEAN, version=3, hints=HINTS, second_stage={"after_nodes": 1, "settings": []})
    trees = 0
    for seed in range(12):
        master = Partitioning(seed, priority)
        steps = [master.include_plugins, lambda master=master: package.attach(master.problem, model)]
        for step in steps[:: 1 if seed % 2 else -1]:
            step()
        master.problem.optimize()
        assert master.problem.getObjVal() == pytest.approx(master.optimum()), seed
        assert master.problem.getNTotalNodes() <= len(master.decisions), "another rule branched"
        assert master.problem.getParam("separating/oddcycle/freq") == -1
        trees += len(master.decisions) > 1
    assert trees >= 4


class FirstCandidate(pyscipopt.Branchrule):
    calls = 0

    def branchexeclp(self, _may_add_constraints):
        self.calls += 1
        self.model.branchVar(self.model.getLPBranchCands()[0][0])
        return {"result": RESULT.BRANCHED}


@pytest.mark.parametrize("has_rule", [True, False])
def test_the_callers_rule_takes_every_node_that_it_would_have(tmp_path, instances, has_rule):
    problem, rule = quiet_problem(instances[0]), FirstCandidate()
    package.attach(problem, RULE if has_rule else model_file(tmp_path, LEAN))
    problem.includeBranchrule(rule, "first", "the first candidate", 10_001, -1, 1)
    problem.setParam("limits/nodes", 3)
    problem.optimize()
    assert rule.calls == 3


def test_the_callers_parameters_and_partial_solution_survive(instances):
    problem = quiet_problem(instances[0])
    problem.setParams({"heuristics/rounding/freq": 7, "limits/nodes": 1, "heuristics/completesol/maxunknownrate": 1})
    partial = problem.createPartialSol()
    problem.setSolVal(partial, problem.getVars()[0], 1)
    problem.addSol(partial)
    package.attach(problem, RULE)
    assert problem.getParam("heuristics/rounding/freq") == 7
    problem.setParam("heuristics/rounding/freq", -1)
    problem.optimize()
    assert problem.getNSols() > 0


def test_a_second_stage_works_in_each_solve_and_leaves_the_callers_parameters(tmp_path):
    plain, problem = knapsack()[0], knapsack()[0]
    plain.optimize()
    package.attach(problem, model_file(tmp_path, LEAN, second_stage={"after_nodes": 3, "settings": []}))
    problem.setParam("separating/gomory/freq", 0)
    assert problem.getParam("separating/clique/freq") == -1
    for _ in range(2):
        problem.optimize()
        assert problem.getObjVal() == pytest.approx(plain.getObjVal())
        assert problem.getNTotalNodes() >= problem.getNNodes() + 3, "it never restarted"
        assert [problem.getParam(f"separating/{name}/freq") for name in ["zerohalf", "gomory"]] == [10, 0]
        problem.freeTransform()


def test_a_second_stage_of_heuristics_alone_keeps_the_tree(tmp_path):
    plain, problem = knapsack()[0], knapsack()[0]
    plain.optimize()
    stage = {"after_nodes": 3, "settings": [line for line in LEAN if "heuristics" not in line]}
    package.attach(problem, model_file(tmp_path, LEAN, second_stage=stage))
    problem.optimize()
    assert problem.getObjVal() == pytest.approx(plain.getObjVal())
    problem.writeStatistics(str(tmp_path / "statistics.txt"))
    calls = re.search(r"^  rounding +: +\S+ +\S+ +(\d+)", (tmp_path / "statistics.txt").read_text(), re.MULTILINE)
    assert int(calls[1]) > 0, "the second stage never began"
    assert problem.getNTotalNodes() == problem.getNNodes()


def test_a_concurrent_solve_keeps_its_optimum():
    plain, problem = knapsack()[0], knapsack()[0]
    plain.optimize()
    package.attach(problem, RULE)
    problem.setParam("parallel/maxnthreads", 2)
    problem.solveConcurrent()
    assert problem.getObjVal() == pytest.approx(plain.getObjVal())


def test_hints_build_the_command_lines_tree_attached_and_under_run(sparsebranch, tmp_path, instances, rule_for_all):
    terms = [{"features": [name, "integrality_violation"], "coefficient": 1} for name in ["scip_score", "role_1"]]
    without = sparsebranch("solve", instances[0], "--model", rule_for_all(version=3, terms=terms))
    model = rule_for_all(version=3, terms=terms, hints=HINTS | {"shortlist": 3})
    expected = sparsebranch("solve", instances[0], "--model", model)
    assert expected["nodes"] != without["nodes"]

    def assert_solves_as_expected(problem):
        problem.optimize()
        assert (problem.getNTotalNodes(), problem.getObjVal()) == (
            expected["nodes"],
            pytest.approx(without["objective"]),
        )
        problem.freeTransform()
        problem.optimize()
        assert problem.getObjVal() == pytest.approx(without["objective"])

    attached = quiet_problem(instances[0])
    package.attach(attached, model)
    assert_solves_as_expected(attached)
    with package.use(model):
        assert_solves_as_expected(quiet_problem(instances[0]))
    command = [PROGRAM, "run", "--model", model, "scip", "-f", instances[0]]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert re.search(rf"Solving Nodes +: {expected['nodes']}\b", log)


def test_hints_hide_no_node_from_the_callers_code(tmp_path, instances):
    plain, items = knapsack()
    plain.addCons(items[0] + items[1] <= 1)
    plain.optimize()
    problem, items = knapsack()
    problem.includeConshdlr(ForbidBoth(items[:2]), "forbid", "", enfopriority=-1, chckpriority=-1, needscons=False)
    package.attach(problem, model_file(tmp_path, [], version=3, hints=HINTS))
    problem.optimize()
    assert problem.getObjVal() == pytest.approx(plain.getObjVal())

    problem, rule = quiet_problem(instances[0]), FirstCandidate()
    package.attach(problem, model_file(tmp_path, LEAN, version=3, hints=HINTS))
    problem.includeBranchrule(rule, "first", "the first candidate", 10_001, -1, 1)
    problem.setParam("limits/nodes", 3)
    problem.optimize()
    assert rule.calls == 3
