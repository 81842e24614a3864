"""The installed wheel, on whatever system this runs on. It needs only pytest and PuLP beside that."""

import json
import random
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "sparsebranch"]
MODEL = "builtin:auctions-small"
PULP = """
import json, sys, pulp
values, weights, capacity = json.loads(open("knapsack.json").read())
problem = pulp.LpProblem("load", pulp.LpMaximize)
take = [problem.add_variable(f"take_{item}", cat="Binary") for item in range(len(values))]
problem += pulp.lpDot(values, take)
problem += pulp.lpDot(weights, take) <= capacity
problem.solve(getattr(pulp, sys.argv[1])(msg=False))
print(round(pulp.value(problem.objective)))
"""
web = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def call(*words, code=0):
    ran = subprocess.run(words, input="", capture_output=True, encoding="utf-8", timeout=900)
    assert ran.returncode == code, ran.stderr
    return ran


def result_of(*arguments):
    return json.loads(call(*COMMAND, *arguments, "--json").stdout)


def wait_for(value_of):
    for _ in range(1200):
        if value := value_of():
            return value
        time.sleep(0.25)
    raise AssertionError("it never happened")


@pytest.fixture(autouse=True)
def optimum(tmp_path, monkeypatch):
    """Writes a knapsack and a model for any problem, and solves the knapsack by dynamic programming."""
    (tmp_path / "two words é").mkdir()
    monkeypatch.chdir(tmp_path / "two words é")
    draw = random.Random(1)
    weights = [draw.randint(100, 999) for _ in range(30)]
    values, capacity = [weight + draw.randint(0, 60) for weight in weights], sum(weights) // 2
    Path("knapsack.json").write_text(json.dumps([values, weights, capacity]))
    objective, load = (" ".join(f"+ {it} x{at}" for at, it in enumerate(row)) for row in [values, weights])
    names = " ".join(f"x{at}" for at in range(len(values)))
    Path("knapsack.lp").write_text(
        f"Maximize\n{objective}\nSubject To\nc: {load} <= {capacity}\nBinary\n{names}\nEnd\n"
    )
    shipped = json.loads((Path(__file__).parents[2] / "static/models/auctions-small.json").read_text(encoding="utf-8"))
    settings = ["emphasis: separating off", "emphasis: presolving off", "emphasis: heuristics off"]
    Path("any.json").write_text(json.dumps({**shipped, "name": "", "family": None, "settings": settings}))
    best = [0] * (capacity + 1)
    for value, weight in zip(values, weights, strict=True):
        best = [max(it, best[room - weight] + value if room >= weight else 0) for room, it in enumerate(best)]
    return best[capacity]


def problem_in(file):
    import pyscipopt

    problem = pyscipopt.Model()
    problem.hideOutput()
    # On Windows it cannot open a path with an accent.
    problem.readProblem(str(shutil.copy(file, Path.cwd().parent)))
    return problem


def plain_optimum(file):
    (problem := problem_in(file)).optimize()
    return problem.getObjVal()


def test_it_says_which_scip_it_uses():
    assert "SCIP 10." in call(*COMMAND, "--version").stdout


@pytest.mark.parametrize("options", [[], ["--threads", "2"], ["--deadline", "60s"]])
def test_a_shipped_model_gives_the_optimum(optimum, options):
    solved = result_of("solve", "knapsack.lp", "--model", MODEL, "--solution", "best.sol", *options)
    assert (solved["status"], solved["objective"]) == ("optimal", pytest.approx(optimum))
    assert solved["peak_memory_bytes"] > 1e6
    assert Path("best.sol").read_text().count("\nx") > 1


def test_a_time_limit_holds():
    (file,) = result_of("generate", "setcover", "--size", "medium", "--count", "1", "--out", "hard")["files"]
    solved = result_of("solve", file, "--model", "builtin:setcover-small", "--time-limit", "2")
    assert solved["status"] == "time_limit"
    assert solved["cpu_seconds"] > 1


def test_a_learned_model_gives_plain_scips_optimum():
    files = result_of("generate", "auctions", "--size", "tiny", "--count", "10", "--out", "family")["files"]
    assert result_of("learn", str(Path("family", "*.*")), "--out", "learned.json", "--budget", "60s")["verdict"]["text"]
    assert Path("learned.history.jsonl").read_text().count('"optimal"') > 10
    solved = result_of("solve", files[0], "--model", "learned.json")
    assert solved["objective"] == pytest.approx(plain_optimum(files[0]))


@pytest.mark.parametrize("solver", ["SCIP_CMD", "SCIP_PY"])
def test_an_unchanged_pulp_program_gets_the_model_and_is_recorded(optimum, solver):
    Path("load.py").write_text(PULP)
    ran = call(
        *COMMAND, "run", "--strict", "--model", "any.json", "--record", "plans", sys.executable, "load.py", solver
    )
    assert int(ran.stdout) == optimum
    assert "1 solve, 1 with a model (any: 1); the learned rule branched in 1" in ran.stderr
    (recording,) = Path("plans").glob("*.gz")
    assert abs(result_of("solve", str(recording))["objective"]) == pytest.approx(optimum)


@pytest.mark.parametrize("milliseconds", range(200, 600, 33))
def test_no_solver_outlives_a_program_that_is_killed_as_it_starts_them(milliseconds):
    Path("tiny.lp").write_text("Maximize\n x\nSubject To\n 2 x <= 5\nGeneral\n x\nEnd\n")
    words, pipe = [*COMMAND, "bench", "tiny.lp", "--seeds", "1000", "--out", "out"], subprocess.PIPE
    process = subprocess.Popen(words, stdin=pipe, stdout=pipe, stderr=pipe)
    wait_for(Path("out").exists)
    time.sleep(milliseconds / 1000)
    assert process.poll() is None
    process.kill()
    # On Windows, one that was left would hold the pipes open.
    process.communicate(timeout=20)


def test_run_ends_as_its_program_does():
    call(*COMMAND, "run", sys.executable, "-c", "raise SystemExit(7)", code=7)


def test_python_attaches_a_model(optimum):
    import sparsebranch

    problem = problem_in("knapsack.lp")
    sparsebranch.attach(problem, "any.json")
    problem.optimize()
    assert problem.getObjVal() == pytest.approx(optimum)
    assert problem.getNNodes() == result_of("solve", "knapsack.lp", "--model", "any.json")["nodes"] > 1


@pytest.fixture
def server():
    started = []

    def start(*options):
        words, pipe = [*COMMAND, "serve", "--port", "0", "--data-dir", "data", "--json", *options], subprocess.PIPE
        started.append(subprocess.Popen(words, stdin=pipe, stdout=pipe, stderr=pipe))
        return started[-1], json.loads(started[-1].stdout.readline())["url"]

    yield start
    for process in started:
        process.kill()
        # A solver that outlived its server would hold the pipes open.
        process.communicate(timeout=60)


def ask(url, body=None, kind="application/json"):
    return json.load(web.open(urllib.request.Request(url, body, {"Content-Type": kind} if body else {})))


def start_solve(url, file, **more):
    head = b'--edge\r\nContent-Disposition: form-data; name="file"; filename="a.lp"\r\n\r\n'
    form = head + Path(file).read_bytes() + b"\r\n--edge--\r\n"
    instance = ask(url + "api/instances", form, "multipart/form-data; boundary=edge")
    job = ask(url + "api/jobs", json.dumps({"kind": "solve", "instance": instance["id"], **more}).encode())
    return f"{url}api/jobs/{job['id']}"


def job_in(job, *states):
    return wait_for(lambda: (it := ask(job))["state"] in states and it)


def test_the_server_has_its_page_solves_and_keeps_its_folder_to_itself(optimum, server):
    _, url = server()
    assert web.open(url + "app_bg.wasm").read(4) == b"\0asm"
    job = job_in(start_solve(url, "knapsack.lp"), "done", "failed")
    assert job["result"]["objective"] == pytest.approx(optimum)
    assert "another server" in call(*COMMAND, "serve", "--port", "0", "--data-dir", "data", code=2).stderr


def test_a_killed_server_frees_its_port_and_its_job_goes_on_under_the_next(server):
    (file,) = result_of("generate", "setcover", "--size", "large", "--count", "1", "--out", "hard")["files"]
    process, url = server()
    job = start_solve(url, file)
    wait_for(lambda: (ask(job)["progress"] or {}).get("bounds"))
    process.kill()

    def is_closed():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", int(url.rstrip("/").rpartition(":")[2]))) != 0

    wait_for(is_closed)
    job = job.replace(url, server()[1])
    job_in(job, "running")
    web.open(urllib.request.Request(job + "/cancel", method="POST"))
    assert job_in(job, "cancelled", "done", "failed")["state"] == "cancelled"
