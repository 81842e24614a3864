"""What we write, as NumPy, HiGHS and SCIP itself read it."""

import json
import math

import highspy
import numpy as np
import pyscipopt
import pytest

INSTANCE = "auctions-tiny-s3-001.lp"
UNTOUCHED = """emphasis: presolving off
emphasis: separating off
emphasis: heuristics off
propagating/maxroundsroot = 0
misc/scaleobj = FALSE
misc/usesymmetry = 0
"""


@pytest.fixture(autouse=True)
def instance(sparsebranch, tmp_path):
    sparsebranch("generate", "auctions", "--size", "tiny", "--count", 2, "--seed", 3, "--out", ".")
    (tmp_path / "untouched.set").write_text(UNTOUCHED)


def collect(sparsebranch, tmp_path, *options):
    sparsebranch("collect", INSTANCE, "--settings", "untouched.set", "--rows", 1, "--out", "samples", *options)
    manifest = json.loads((tmp_path / "samples/manifest.json").read_text())
    return manifest, np.load(tmp_path / "samples" / manifest["shards"][0]["file"])


def test_sampled_gains_equal_the_child_lps_solved_separately(sparsebranch, tmp_path):
    manifest, shard = collect(sparsebranch, tmp_path, "--sample-rate", 1)
    assert shard["features"].shape == (manifest["shards"][0]["rows"], 101)
    at_root = shard["node"] == 1
    sampled_values = shard["features"][at_root, manifest["features"].index("solution_value")]
    sparsebranch("solve", INSTANCE, "--preset", "paper", "--settings", "untouched.set", "--record", "nodes.json")
    root = json.loads((tmp_path / "nodes.json").read_text())["nodes"][0]
    candidates = root["node"]["candidates"]
    assert len(candidates) > 5
    assert sampled_values == pytest.approx([candidate["value"] for candidate in candidates], abs=1e-6)

    def lp_bound(name=None, value=None):
        solver = highspy.Highs()
        solver.silent()
        solver.readModel(str(tmp_path / INSTANCE))
        solver.setOptionValue("solve_relaxation", True)
        if name:
            solver.changeColBounds(solver.getColByName(name)[1], value, value)
        solver.run()
        return solver.getObjectiveValue()

    assert root["bound"] == pytest.approx(lp_bound())
    for side, rounded in [("down_gain", math.floor), ("up_gain", math.ceil)]:
        children = [lp_bound(root["column_names"][each["column"]], rounded(each["value"])) for each in candidates]
        assert shard[side][at_root] == pytest.approx(root["bound"] - np.array(children), abs=1e-5)


def test_sampling_leaves_the_search_as_it_was(sparsebranch, tmp_path):
    model = ["--model", "builtin:auctions-small", "--preset", "paper"]
    manifest, shard = collect(sparsebranch, tmp_path, "--sample-rate", 1, *model)
    sparsebranch("solve", INSTANCE, *model, "--settings", "untouched.set", "--record", "nodes.json")
    recorded = json.loads((tmp_path / "nodes.json").read_text())["nodes"]
    assert len(recorded) > 3
    for node in recorded:
        values = shard["features"][shard["node"] == node["number"], manifest["features"].index("solution_value")]
        assert values == pytest.approx([each["value"] for each in node["node"]["candidates"]], abs=1e-6)


def test_scip_reads_our_solutions_and_settings(sparsebranch, tmp_path):
    objective = sparsebranch("solve", INSTANCE, "--solution", "best.sol")["objective"]
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(tmp_path / INSTANCE))
    solution = model.readSolFile(str(tmp_path / "best.sol"))
    assert model.checkSol(solution)
    assert model.getSolObjVal(solution) == pytest.approx(objective)

    model.readParams(str(tmp_path / "untouched.set"))
    assert model.getParam("separating/gomory/freq") == -1
    model.writeParams(str(tmp_path / "all.set"), onlychanged=False, verbose=False)
    assert sparsebranch("solve", INSTANCE, "--settings", "all.set")["objective"] == pytest.approx(objective)
