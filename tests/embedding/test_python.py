import ctypes
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyscipopt
import pytest

import sparsebranch as package
from sparsebranch._native import _library

MODEL = "builtin:auctions-small"


def problem_from(path):
    problem = pyscipopt.Model()
    problem.hideOutput()
    problem.readProblem(path)
    return problem


def rule_calls(problem, tmp_path):
    problem.writeStatistics(str(tmp_path / "statistics.txt"))
    line = next(line for line in (tmp_path / "statistics.txt").read_text().splitlines() if "sparsebranch " in line)
    return int(line.split()[4])


def test_solvers_in_threads_give_the_command_lines_trees(sparsebranch, instances):
    def solve(path):
        problem = problem_from(path)
        package.attach(problem, MODEL)
        problem.optimizeNogil()
        return problem.getNTotalNodes(), pytest.approx(problem.getObjVal())

    expected = [sparsebranch("solve", path, "--model", MODEL) for path in instances]
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(solve, instances * 2)) == [(each["nodes"], each["objective"]) for each in expected] * 2


def test_a_models_lazy_rows_work_in_the_callers_scip(sparsebranch, tmp_path):
    (file,) = sparsebranch("generate", "facilities", "--size", "tiny", "--count", 1, "--out", ".")["files"]
    model = {"format": "sparsebranch-model", "version": 1, "intercept": 0, "terms": []}
    (tmp_path / "lazy.json").write_text(json.dumps({**model, "settings": ["sparsebranch/lazyrowlength = 2"]}))
    plain, lazy = (problem_from(str(tmp_path / file)) for _ in range(2))
    package.attach(lazy, tmp_path / "lazy.json")
    for problem in [plain, lazy]:
        problem.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
        problem.setParams({"limits/nodes": 1, "conflict/enable": False})
        problem.optimize()
    assert all(row.isInitial() for row in plain.getConss())
    assert {lazy.getConsNVars(row) for row in lazy.getConss() if not row.isInitial()} == {2}
    for problem in [plain, lazy]:
        problem.setParam("limits/nodes", -1)
        problem.optimize()
    assert lazy.getObjVal() == pytest.approx(plain.getObjVal())


class CountingHeuristic(pyscipopt.Heur):
    calls = 0

    def heurexec(self, _timing, _is_infeasible):
        self.calls += 1
        return {"result": pyscipopt.SCIP_RESULT.DIDNOTFIND}


class ForbidBoth(pyscipopt.Conshdlr):
    """A lazy constraint: the two variables are not both 1."""

    def __init__(self, pair):
        self.pair = pair

    def is_violated(self, solution):
        return sum(self.model.getSolVal(solution, variable) for variable in self.pair) > 1.5

    def conscheck(self, _constraints, solution, *_flags):
        results = pyscipopt.SCIP_RESULT
        return {"result": results.INFEASIBLE if self.is_violated(solution) else results.FEASIBLE}

    def consenfolp(self, *_arguments):
        if not self.is_violated(None):
            return {"result": pyscipopt.SCIP_RESULT.FEASIBLE}
        self.model.addCons(pyscipopt.quicksum(self.pair) <= 1)
        return {"result": pyscipopt.SCIP_RESULT.CONSADDED}

    def conslock(self, _constraint, kind, positive, negative):
        for variable in self.pair:
            self.model.addVarLocksType(variable, kind, negative, positive)


def knapsack():
    """Built in code. Its best load of at most 7,400 holds both of its first two items."""
    problem, draw = pyscipopt.Model(), np.random.default_rng(0)
    problem.hideOutput()
    weights = draw.integers(200, 999, (3, 30))
    values = weights.sum(axis=0) + draw.integers(0, 300, 30) + 900 * (np.arange(30) < 2)
    items = [problem.addVar(vtype="B", obj=int(value)) for value in values]
    for row in weights:
        problem.addCons(pyscipopt.quicksum(int(weight) * item for weight, item in zip(row, items, strict=True)) <= 7400)
    problem.setMaximize()
    return problem, items


def test_a_problem_built_in_code_keeps_its_plugins_through_restarts_and_a_second_solve(tmp_path):
    plain, items = knapsack()
    plain.addCons(items[0] + items[1] <= 1)
    plain.optimize()

    problem, items = knapsack()
    heuristic = CountingHeuristic()
    problem.includeHeur(heuristic, "counting", "counts its calls", "C")
    problem.includeConshdlr(
        ForbidBoth(items[:2]), "forbid", "a lazy pair", enfopriority=-1, chckpriority=-1, needscons=False
    )
    package.attach(problem, MODEL)
    problem.setParams({"presolving/maxrestarts": -1, "limits/autorestartnodes": 20})
    for _ in range(2):
        problem.optimize()
        assert problem.getObjVal() == pytest.approx(plain.getObjVal())
        assert problem.getNTotalNodes() > problem.getNNodes(), "it never restarted"
        assert rule_calls(problem, tmp_path) > 0
        problem.freeTransform()
    assert heuristic.calls > 0


def test_mistakes_explain_themselves(instances, tmp_path):
    problem = problem_from(instances[0])
    with pytest.raises(package.InputError, match="missing.json: there is no such file"):
        package.attach(problem, tmp_path / "missing.json")
    with pytest.raises(TypeError, match="pyscipopt.Model"):
        package.attach(MODEL, problem)
    package.attach(problem, MODEL)
    with pytest.raises(package.InputError, match="already has a model"):
        package.attach(problem, MODEL)
    problem.optimize()
    with pytest.raises(package.InputError, match="before solving"):
        package.attach(problem, MODEL)
    with pytest.raises(package.InputError, match="default plugins"):
        package.attach(pyscipopt.Model(defaultPlugins=False), MODEL)
    with pytest.raises(package.InputError, match="^--budget must be"):
        package.learn(instances[:2], tmp_path / "m.json", budget=1, verbose=False)
    with pytest.raises(package.InputError, match="manifest.json"):
        package.load_samples(tmp_path)


def test_a_pyscipopt_with_another_scip_is_an_error_and_not_a_crash(site_packages, tmp_path):
    (tmp_path / "pyscipopt").mkdir()
    (tmp_path / "pyscipopt/__init__.py").write_text("class Model: pass")
    script = "import pyscipopt, sparsebranch; sparsebranch.attach(pyscipopt.Model(), 'builtin:auctions-small')"
    environment = {**os.environ, "PYTHONPATH": f"{tmp_path}:{site_packages}"}
    result = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=False
    )
    assert result.returncode == 1
    assert "IncompatibleScipError" in result.stderr


def test_samples_load_and_score_as_the_formula_says(sparsebranch, instances, tmp_path):
    sparsebranch(
        "collect",
        *instances,
        "--model",
        MODEL,
        "--sample-rate",
        0.5,
        "--rows",
        1,
        "--rows-per-solve",
        100,
        "--out",
        "s",
    )
    samples = package.load_samples(tmp_path / "s")
    assert samples.feature_names == package.feature_names()
    assert set(samples.solve) == {0, 1}
    model = sparsebranch("explain", MODEL)
    column = dict(zip(samples.feature_names, samples.features.astype(float).T, strict=True))
    model["terms"] = [term for term in model["terms"] if set(term["features"]) <= set(column)]
    (tmp_path / "m.json").write_text(json.dumps(model))
    terms = [
        term["coefficient"] * np.prod([column[name] for name in term["features"]], axis=0) for term in model["terms"]
    ]
    expected = model["intercept"] + sum(terms)
    assert terms and package.score(tmp_path / "m.json", samples.features) == pytest.approx(expected, abs=1e-9)

    # The shipped rule has signals too, which both routes estimate.
    np.savetxt(tmp_path / "t.csv", samples.features.astype(float), delimiter=",", header=",".join(column), comments="")
    scored = sparsebranch("score", "t.csv", "--model", MODEL)["candidates"]
    with pytest.warns(UserWarning, match="estimated"):
        assert package.score(MODEL, samples.features) == pytest.approx([each["score"] for each in scored], abs=1e-9)

    model["terms"] = [{"features": ["age", "objective"], "coefficient": 2}]
    (tmp_path / "m.json").write_text(json.dumps({**model, "intercept": 1}))
    assert list(package.score(tmp_path / "m.json", [[3, 4]], columns=["objective", "age"])) == [25]
    with pytest.raises(package.InputError, match="'age' is not finite"):
        package.score(tmp_path / "m.json", [[3]], columns=["objective"])
    with pytest.raises(package.InputError, match=r"shape \(candidates, 101\)"):
        package.score(MODEL, [1, 2])


@pytest.mark.filterwarnings("error")
def test_signals_are_scored_as_given_and_named_when_estimated(tmp_path):
    terms = [{"features": ["age", "scip_score"], "coefficient": 2}, {"features": ["node_depth"], "coefficient": 10}]
    model = tmp_path / "m.json"
    model.write_text(json.dumps({"format": "sparsebranch-model", "version": 3, "intercept": 1, "terms": terms}))
    columns = ["age", "pseudocost_product", "node_depth", "scip_score"]
    rows = np.asfortranarray([[3, 0.25, 0.5, 1], [4, 0.5, 0.5, 0]])
    assert list(package.score(model, rows, columns)) == [12, 6]
    with pytest.warns(UserWarning, match="estimated: scip_score$"):
        assert list(package.score(model, rows[:, :3], columns[:3])) == [7.5, 10]
    with pytest.raises(package.InputError, match="in row 0, 'scip_score' is not finite"):
        package.score(model, [[3, 0.25, 0.5, np.nan]], columns)
    with pytest.raises(package.InputError, match="unknown features: luck"):
        package.score(model, rows, [*columns[:3], "luck"])


@pytest.mark.filterwarnings("ignore:only a running SCIP")
def test_the_c_interface_scores_as_python_does():
    features, scores = np.random.default_rng(0).random((9, 101)), np.empty(9)
    arguments = [ctypes.c_void_p(features.ctypes.data), ctypes.c_size_t(9), ctypes.c_void_p(scores.ctypes.data)]
    assert _library().sparsebranch_score(MODEL.encode(), *arguments) == 1
    assert len(set(scores)) == 9 and list(scores) == list(package.score(MODEL, features))


def test_a_learned_model_attaches_and_its_settings_export(sparsebranch, tmp_path):
    files = sparsebranch("generate", "auctions", "--size", "tiny", "--count", 12, "--out", "family")["files"]
    result = package.learn(tmp_path / "family", tmp_path / "rule.json", budget=5, verbose=False)
    assert result.verdict == json.loads(result.model.read_text())["measured"]["text"]
    attached, configured = (problem_from(str(tmp_path / files[0])) for _ in range(2))
    package.attach(attached, result.model)
    package.export_settings(result.model, tmp_path / "rule.set")
    configured.readParams(str(tmp_path / "rule.set"))
    differing = {name for name, _ in configured.getParams().items() - attached.getParams().items()}
    assert differing <= {"heuristics/completesol/freq", "heuristics/trysol/freq"}
