"""Public instances against their published answers and against PySCIPOpt's reading of them.

CORPUS names a folder with public/ (and its index.tsv), families/ and reference/.
"""

import csv
import json
import os
import subprocess
from pathlib import Path

import pyscipopt
import pytest

CORPUS = Path(os.environ["CORPUS"]).resolve()
PROGRAM = Path(__file__).parents[2] / "target/release/sparsebranch"
EXHAUSTIVE = bool(os.environ.get("EXHAUSTIVE"))
FILES = sorted(path for folder in ["public", "reference"] for path in (CORPUS / folder).rglob("*.gz"))
# The files of a family come from one writer.
for family in sorted((CORPUS / "families").iterdir()):
    FILES += sorted(family.rglob("*.gz"))[: None if EXHAUSTIVE else 3]
RACED = (Path(__file__).parent.parent / "fixtures/raced-settings.txt").read_text().splitlines()
MODEL = ["--model", "builtin:auctions-small"]


def table(path):
    with path.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


QUICK = [row for row in table(CORPUS / "public/index.tsv") if row["quick"] == "yes"]


def assert_published(outcome, row):
    assert outcome["status"] == row["status"]
    if row["status"] == "optimal":
        assert outcome["objective"] == pytest.approx(float(row["objective"]), rel=1e-5, abs=1e-6)


def assert_not_contradicted(outcome, row):
    """A setting may be slow, but its bounds must still enclose the optimum."""
    bounds = [bound for bound in [outcome["objective"], outcome["dual_bound"]] if bound is not None]
    if outcome["status"] != "time_limit":
        assert_published(outcome, row)
    elif len(bounds) == 2:
        optimum = float(row["objective"])
        slack = 1e-5 * max(abs(optimum), 1)
        assert min(bounds) - slack <= optimum <= max(bounds) + slack


def test_the_corpus_is_there():
    assert len(FILES) > 80
    assert len(QUICK) > 30


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_sizes_and_lp_bound_are_those_of_pyscipopt(sparsebranch, path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    constraints = {kind: [] for kind in ["linear", "indicator", "SOS1", "SOS2", "bounddisjunction"]}
    for constraint in model.getConss():
        constraints[constraint.getConshdlrName()].append(constraint)
    # SCIP gives each indicator row a slack variable.
    slacks = len(constraints["indicator"])
    ours = sparsebranch("inspect", path)
    assert ours["rows"] == len(constraints["linear"])
    assert ours["columns"] == model.getNVars() - slacks
    assert ours["nonzeros"] == sum(model.getConsNVars(row) for row in constraints["linear"]) - slacks
    assert ours["binary"] + ours["integer"] + ours["semi_integer"] == model.getNBinVars() + model.getNIntVars()
    assert [ours["indicators"], ours["sos1"], ours["sos2"], ours["semicontinuous"] + ours["semi_integer"]] == [
        len(constraints[kind]) for kind in ["indicator", "SOS1", "SOS2", "bounddisjunction"]
    ]

    for kind in ["indicator", "SOS1", "SOS2", "bounddisjunction"]:
        for constraint in constraints[kind]:
            model.delCons(constraint)
    model.relax()
    model.optimize()
    relaxed = sparsebranch("solve", path, "--relax")
    assert relaxed["status"] in {"inforunbd": ["infeasible", "unbounded"]}.get(model.getStatus(), [model.getStatus()])
    if model.getStatus() == "optimal":
        assert relaxed["objective"] == pytest.approx(model.getObjVal(), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("index", range(len(QUICK)), ids=lambda index: QUICK[index]["file"])
def test_raced_settings_keep_the_published_answer(sparsebranch, tmp_path, index):
    """Each file takes every nineteenth setting, or all of them if EXHAUSTIVE is set."""
    stride = 1 if EXHAUSTIVE else 19
    for settings in RACED[index % stride :: stride]:
        (tmp_path / "raced.set").write_text(settings.replace("; ", "\n"))
        rule = MODEL if "sparsebranch" in settings else []
        options = [*rule, "--preset", "stock", "--settings", "raced.set", "--time-limit", 2]
        outcome = sparsebranch("solve", CORPUS / "public" / QUICK[index]["file"], *options)
        assert_not_contradicted(outcome, QUICK[index])


@pytest.mark.parametrize("index", range(len(QUICK)), ids=lambda index: QUICK[index]["file"])
def test_a_second_stage_keeps_the_published_answer(sparsebranch, tmp_path, index):
    """From the leanest settings to SCIP's defaults, after two nodes; with EXHAUSTIVE, from each setting too."""
    lean = "emphasis: separating off; emphasis: heuristics off; conflict/enable = FALSE"
    others = [line for line in RACED if "branching/sparsebranch" not in line]
    for more in others if EXHAUSTIVE else [others[5 * index % len(others)]]:
        model = {"format": "sparsebranch-model", "version": 2, "intercept": 0, "terms": []}
        model |= {"settings": f"{lean}; {more}".split("; "), "second_stage": {"after_nodes": 2, "settings": []}}
        (tmp_path / "staged.json").write_text(json.dumps(model))
        options = ["--model", "staged.json", "--time-limit", 2]
        assert_not_contradicted(sparsebranch("solve", CORPUS / "public" / QUICK[index]["file"], *options), QUICK[index])


@pytest.mark.parametrize("index", range(len(QUICK)), ids=lambda index: QUICK[index]["file"])
def test_heuristics_that_begin_in_the_tree_keep_the_published_answer(sparsebranch, tmp_path, index):
    """A second stage that changes nothing else has no restart to set them up."""
    no_cuts, emphasis = "emphasis: separating off", ["aggressive", "default", "fast"][index % 3]
    stage = {"after_nodes": 2, "settings": [no_cuts, f"emphasis: heuristics {emphasis}"]}
    model = {"format": "sparsebranch-model", "version": 2, "intercept": 0, "terms": [], "second_stage": stage}
    (tmp_path / "staged.json").write_text(json.dumps({**model, "settings": [no_cuts, "emphasis: heuristics off"]}))
    options = ["--model", "staged.json", "--time-limit", 1]
    assert_not_contradicted(sparsebranch("solve", CORPUS / "public" / QUICK[index]["file"], *options), QUICK[index])


def hints_for(index, solution):
    """Cutoffs that are too tight, that widen or that are loose; a start with some values turned round; and groups."""
    distances = [[0, 1e-5], [0.002 * 3**step for step in range(7)], [2]][index % 3]
    values = [line.split()[:2] for line in solution.splitlines() if ": " not in line]
    whole = [(name, float(value)) for name, value in values if float(value).is_integer() and abs(float(value)) < 1e9]
    start = {name: int(value) - (index % 2 and at % 4 == 0) for at, (name, value) in enumerate(whole)}
    roles = [{"shape": shape} for shape in range(4)]
    return {
        "cutoffs": {"relative": True, "distances": distances},
        "start": start,
        "roles": roles,
        "first_role": index % 4,
    }


@pytest.mark.parametrize("index", range(len(QUICK)), ids=lambda index: QUICK[index]["file"])
def test_a_rule_and_each_hint_keep_the_published_answer(sparsebranch, tmp_path, index):
    """The start is made from the first solve's solution. With EXHAUSTIVE, each file takes every kind of hint."""
    row, path, solution = QUICK[index], CORPUS / "public" / QUICK[index]["file"], tmp_path / "best.sol"
    outcome = sparsebranch("solve", path, *MODEL, "--preset", "stock", "--solution", solution)
    assert_published(outcome, row)
    assert outcome["rule_fallbacks"] == 0
    assert not any("breaks the row" in warning for warning in outcome["warnings"])

    terms = [{"features": [name], "coefficient": 1} for name in ["scip_score", "pseudocost_share", "role_2"]]
    for kind in range(12) if EXHAUSTIVE else [index]:
        hints = hints_for(kind, solution.read_text() if row["status"] == "optimal" else "") | {"shortlist": 3}
        model = {"format": "sparsebranch-model", "version": 3, "intercept": 0, "terms": terms, "hints": hints}
        (tmp_path / "hinted.json").write_text(json.dumps(model | {"settings": ["emphasis: heuristics fast"]}))
        assert_not_contradicted(sparsebranch("solve", path, "--model", "hinted.json", "--time-limit", 3), row)


def test_learning_on_a_real_family_proves_a_gain(sparsebranch):
    """A busy machine may leave the verdict too few runs, so the proof is a benchmark in CPU time on other files."""
    family = CORPUS / "more-families/pigments"
    verdict = sparsebranch("learn", family / "learn", "--out", "m.json", "--budget", "40s")["verdict"]
    assert verdict["conclusion"] != "slower", verdict["text"]
    _, model = sparsebranch("bench", family / "fresh", "--model", "m.json", "--time-limit", 10, "--out", "b")["summary"]
    assert model["conclusion"] == "faster" and model["speedup"]["ratio"] > 1.5, model


def test_learning_on_a_real_family_keeps_its_published_optima(sparsebranch):
    family = CORPUS / "families/knapsack"
    result = sparsebranch("learn", family, "--out", "knapsack.json", "--budget", "30s")
    assert result["verdict"]["conclusion"] != "slower"
    assert not any("dropped" in warning for warning in result["warnings"])
    for row in table(family / "best_known.tsv")[::6]:
        outcome = sparsebranch("solve", family / row["file"], "--model", "knapsack.json")
        assert_published(outcome, {"status": "optimal", "objective": row["best_known_max"]})


@pytest.mark.parametrize("row", QUICK, ids=lambda row: row["file"])
def test_a_recording_has_the_sizes_and_lp_bound_of_what_scip_read(sparsebranch, tmp_path, row):
    path = CORPUS / "public" / row["file"]
    commands = f'read "{path}" set limits time 0 optimize quit'
    subprocess.run([PROGRAM, "run", "--record", tmp_path / "plans", "scip", "-q", "-c", commands], check=True)
    summary, copies = sparsebranch("inspect", path), list((tmp_path / "plans").iterdir())
    is_pure_lp = summary["continuous"] == summary["columns"] and summary["sos1"] + summary["sos2"] == 0
    assert len(copies) == (0 if is_pure_lp else 1)
    for copy in copies:
        kept = ["sense", "rows", "columns", "nonzeros", "binary", "continuous", "indicators", "sos1", "sos2"]
        assert {key: summary[key] for key in kept}.items() <= sparsebranch("inspect", copy).items()
        relaxed = [sparsebranch("solve", file, "--relax")["objective"] for file in [path, copy]]
        assert relaxed[0] == pytest.approx(relaxed[1], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("family", sorted((CORPUS / "families").iterdir()), ids=lambda path: path.name)
def test_a_real_family_looks_like_one(sparsebranch, family):
    assert len(sparsebranch("inspect", family)["families"]) == 1
