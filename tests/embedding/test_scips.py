"""Which SCIP is used, and what is left with one that lacks something, or that we cannot call."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from test_run import EASY, HERE, optimum_by_highs

SCIP_9 = HERE.parents[1] / "target/scips/5.7.1"
MODEL = "builtin:auctions-small"


def call(program, *arguments, code=0, **variables):
    # See check-scips.sh.
    variables.setdefault("LD_PRELOAD", os.environ.get("LD_PRELOAD", ""))
    environment = {name: str(value) for name, value in variables.items()}
    ran = subprocess.run([program, *arguments], env=environment, capture_output=True, text=True, timeout=120)
    assert ran.returncode == code, ran.stderr
    return ran


@pytest.fixture
def program(release):
    return release / "bin/sparsebranch"


@pytest.fixture
def install(release, tmp_path):
    """Copies our SCIP to a place, with some of its words changed."""

    def install(place, *changes):
        folder = tmp_path / place
        shutil.copytree(release / "lib", folder, ignore=shutil.ignore_patterns("libsparsebranch*", "libscip.so"))
        (library,) = folder.glob("libscip*")
        for old, new in changes:
            assert old in (content := library.read_bytes())
            library.write_bytes(content.replace(old, new))
        return library

    return install


def test_the_named_scip_comes_first_then_the_environments_then_ours(program, release, install, tmp_path):
    named, conda = install("named/lib"), install("conda/lib")
    python = install("python/lib/python3.12/site-packages/pyscipopt.libs")
    variables = {}
    assert f"our own, {release}" in call(program, "--version").stdout
    for name, library in [("CONDA_PREFIX", conda), ("VIRTUAL_ENV", python), ("SPARSEBRANCH_SCIP", named)]:
        variables[name] = tmp_path / library.relative_to(tmp_path).parts[0]
        said = call(program, "--version", **variables).stdout
        assert str(library) in said
        assert "SCIP 10.0.2 with SoPlex" in said


def test_a_scip_is_named_in_any_usual_way_and_stays_so_in_another_folder(program, install, tmp_path, monkeypatch):
    library = install("own/lib")
    (tmp_path / "own/bin").mkdir()
    (tmp_path / "own/bin/scip").touch(0o755)
    monkeypatch.chdir(tmp_path)
    elsewhere = ["run", "/bin/sh", "-c", f"cd / && '{program}' --version"]
    for name in ["own", "own/bin", "own/bin/scip", "scip", '"own/lib"', library.relative_to(tmp_path)]:
        for words in [["--version"], elsewhere]:
            assert str(library) in call(program, *words, SPARSEBRANCH_SCIP=name, PATH=tmp_path / "own/bin").stdout


def test_an_environments_scip_9_is_passed_over_but_a_named_one_is_refused(program, instances, tmp_path):
    (tmp_path / "old/lib/python3.11").mkdir(parents=True)
    (tmp_path / "old/lib/python3.11/site-packages").symlink_to(SCIP_9)
    said = call(program, "--version", VIRTUAL_ENV=tmp_path / "old").stdout
    assert "our own" in said
    assert "passed over: that of the active Python environment, which is SCIP 9.2.4" in said
    refusal = call(program, "solve", instances[0], code=1, SPARSEBRANCH_SCIP=tmp_path / "old").stderr
    assert "which is SCIP 9.2.4, and we need SCIP 10" in refusal


def test_commands_that_need_no_scip_work_without_one(program, instances, tmp_path):
    nowhere = {"SPARSEBRANCH_SCIP": tmp_path / "nothing"}
    assert "nothing, which does not exist" in call(program, "--version", **nowhere).stdout
    assert "does not exist" in call(program, "run", sys.executable, "-V", code=2, **nowhere).stderr
    for words in [["models"], ["explain", MODEL], ["inspect", instances[0]], ["generate", "indset", "--out", tmp_path]]:
        assert call(program, *words, **nowhere).stdout
    for words in [["solve", instances[0]], ["learn", *instances, "--out", tmp_path / "model.json"]]:
        assert "SPARSEBRANCH_SCIP names" in call(program, *words, code=1, **nowhere).stderr


def test_a_parameter_that_scip_lacks_is_skipped(program, install, instances, rule_for_all):
    library, model = install("lib", (b"lp/pricing\0", b"lp/renamed\0")), rule_for_all("lp/pricing = d")
    solve = ["solve", instances[0], "--model", model, "--json"]
    lacking, whole = (json.loads(call(program, *solve, **it).stdout) for it in [{"SPARSEBRANCH_SCIP": library}, {}])
    assert lacking["objective"] == pytest.approx(whole["objective"])
    assert lacking["rule_calls"] > 0
    assert [warning for warning in lacking["warnings"] if "lp/pricing" in warning]


def test_learn_leaves_out_the_changes_that_scip_lacks(program, install, instances, tmp_path):
    library, out = install("lib", (b"lp/pricing\0", b"lp/renamed\0")), tmp_path / "model.json"
    (tmp_path / "own.set").write_text("separating/maxrounds = 3")
    learn = ["learn", *instances, "--out", out, "--budget", "5s", "--settings", tmp_path / "own.set"]
    assert "is not tried: 'lp/pricing'" in call(program, *learn, SPARSEBRANCH_SCIP=library).stderr
    assert "lp/pricing" not in out.read_text()


def test_what_a_lacking_parameter_guards_is_withheld(program, install, instances):
    library = install("lib", (b"misc/scaleobj\0", b"misc/renaming\0"))
    solve = ["solve", instances[0], "--model", "builtin:setcover-small", "--threads", "2"]
    said = call(program, *solve, SPARSEBRANCH_SCIP=library).stderr
    for withheld in ["without its cutoffs", "no further threads"]:
        (line,) = [line for line in said.splitlines() if withheld in line]
        assert "this SCIP lacks misc/scaleobj" in line


def test_a_scip_program_of_release_9_runs_itself_and_is_recorded(program, sparsebranch, instances, tmp_path):
    (tmp_path / "own/bin").mkdir(parents=True)
    (tmp_path / "own/lib").symlink_to(SCIP_9 / "pyscipopt.libs")
    (own := tmp_path / "own/bin/scip").write_text("#!/bin/sh\necho own $#; exit 3")
    own.chmod(0o755)
    wishes = ["--model", MODEL, "--record", tmp_path / "plans"]
    commands = ["-c", "set limits gap 0.25", "-c", f'read "{instances[0]}"', "-c", "optimize"]
    ran = call(program, "run", *wishes, "scip", *commands, code=3, PATH=own.parent)
    assert ran.stdout == "own 6\n"
    assert "is SCIP 9.2.4, and we need SCIP 10; for models, install SCIP 10" in ran.stderr
    (recording,) = (tmp_path / "plans").iterdir()
    recorded, original = (sparsebranch("inspect", file) for file in [recording, instances[0]])
    assert "limits/gap = 0.25" in recorded["settings"]
    assert recorded["nonzeros"] == original["nonzeros"]
    assert "0 solves" in call(program, "run", *wishes, "scip", *commands[:4], code=3, PATH=own.parent).stderr


def test_under_run_scip_is_the_users_own(program, install, tmp_path):
    install("own/lib", (b"Zuse Institute Berlin", b"The user's own copy!!"))
    (tmp_path / "own/bin").mkdir()
    (tmp_path / "own/bin/scip").touch(0o755)
    assert "The user's own copy" in call(program, "run", "scip", "-c", "quit", PATH=tmp_path / "own/bin").stdout


@pytest.mark.parametrize("tool", [["with_pulp.py", "SCIP_PY"], ["with_pyscipopt.py"]])
def test_a_program_on_scip_9_runs_and_is_recorded(program, sparsebranch, rule_for_all, tmp_path, tool):
    wishes = ["--model", rule_for_all(), "--record", tmp_path / "plans"]
    ran = call(program, "run", *wishes, sys.executable, HERE / "programs" / tool[0], *tool[1:], PYTHONPATH=SCIP_9)
    assert json.loads(ran.stdout.splitlines()[-1])[0] == pytest.approx(optimum_by_highs(*EASY))
    assert "3 solves, 0 with a model" in ran.stderr
    (warning,) = [line for line in ran.stderr.splitlines() if "warning" in line]
    assert "is SCIP 9.2.4, and we need SCIP 10" in warning
    assert 'pip install "pyscipopt>=6,<7"' in warning
    easy, endless = sorted(Path(tmp_path, "plans").iterdir(), key=lambda file: file.stat().st_size)
    assert sparsebranch("solve", easy)["objective"] == pytest.approx(optimum_by_highs(*EASY))
    assert "limits/gap = 0.25" in sparsebranch("inspect", endless)["settings"]
    upgraded = call(program, "run", *wishes, sys.executable, HERE / "programs" / tool[0], *tool[1:])
    assert "recorded 0 new problems" in upgraded.stderr


def test_attach_refuses_scip_9(site_packages):
    script = f"import pyscipopt, sparsebranch; sparsebranch.attach(pyscipopt.Model(), '{MODEL}')"
    ran = call(sys.executable, "-c", script, code=1, PYTHONPATH=os.pathsep.join([str(SCIP_9), site_packages]))
    assert "IncompatibleScipError: PySCIPOpt's solver is SCIP 9.2.4" in ran.stderr
