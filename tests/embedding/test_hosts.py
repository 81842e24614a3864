"""A model neither changes a program's answer, nor loses its plan, nor disturbs its SCIP; attached or in use."""

import contextlib
import gzip
import random
import threading
from pathlib import Path

import pyscipopt
import pytest
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMEMPHASIS, SCIP_PARAMSETTING, quicksum
from test_owners_code import model_file, quiet_problem
from test_use import changed, only_file, parameters_in_solve

import sparsebranch as package

FAULTS = Path(__file__).parent.parent / "fixtures/faults"
AUCTIONS, COVER, FACILITIES = (FAULTS / f"lean_{name}.json" for name in ["auctions", "cover", "facilities"])
LEAN = ["emphasis: separating off", "emphasis: heuristics off"]


@pytest.fixture(params=["attach", "use"])
def under(request):
    """Gives a problem that `make` builds a model, by either route, until the test ends."""
    with contextlib.ExitStack() as stack:

        def build(model, make):
            if request.param == "use":
                stack.enter_context(package.use(model))
            problem = make()
            if request.param == "attach":
                package.attach(problem, model)
            return problem

        yield build


def auction(seed=1):
    draw, problem = random.Random(seed), quiet_problem()
    bundles = [draw.sample(range(42), draw.randint(3, 8)) for _ in range(110)]
    wins = [problem.addVar(vtype="B", obj=35 * len(bundle) + draw.randint(0, 40)) for bundle in bundles]
    for item in range(42):
        problem.addCons(quicksum(win for win, bundle in zip(wins, bundles, strict=True) if item in bundle) <= 1)
    problem.setMaximize()
    return problem


def cover():
    draw, problem = random.Random(4), quiet_problem()
    sets = [problem.addVar(vtype="B", obj=draw.randint(40, 60)) for _ in range(170)]
    for _ in range(95):
        problem.addCons(quicksum(draw.sample(sets, 17)) >= 1)
    return problem


def split():
    """A market split: many nodes, and few of them with a solution."""
    draw, problem = random.Random(3), quiet_problem()
    items = [problem.addVar(vtype="B") for _ in range(14)]
    for _ in range(2):
        weights = [draw.randint(0, 99) for _ in items]
        over, under = (problem.addVar(obj=1, ub=8) for _ in range(2))
        problem.addCons(quicksum(w * item for w, item in zip(weights, items, strict=True)) + over - under == 333)
    return problem


def depots(big_m, steps=1):
    draw, problem = random.Random(1), quiet_problem()
    opens = [problem.addVar(vtype="B", obj=draw.randint(200, 500)) for _ in range(15)]
    ships = [[problem.addVar(obj=draw.randint(3, 40)) for _ in opens] for _ in range(15)]
    for shop in ships:
        problem.addCons(quicksum(shop) >= draw.randint(2, 9))
    for depot, is_open in enumerate(opens):
        problem.addCons(quicksum(shop[depot] for shop in ships) <= draw.randint(30, 90))
        for shop in ships:
            room = is_open
            for _ in range(steps - 1):
                room, earlier = problem.addVar(), room
                problem.addCons(room <= big_m ** (1 / steps) * earlier)
            problem.addCons(shop[depot] <= big_m ** (1 / steps) * room)
    return problem


def solved(problem):
    problem.optimize()
    return problem


def cutoffs(tmp_path, *distances, relative=False, settings=LEAN):
    return model_file(tmp_path, settings, version=3, hints={"cutoffs": {"relative": relative, "distances": distances}})


@pytest.mark.parametrize("presolving", [SCIP_PARAMSETTING.OFF, None])
@pytest.mark.parametrize(("big_m", "steps"), [(1e6, 1), (1e8, 1), (1e8, 3)])
def test_no_closed_depot_ships_through_a_big_m(under, big_m, steps, presolving):
    optimum, problem = solved(depots(10)).getObjVal(), under(FACILITIES, lambda: depots(big_m, steps))
    if presolving is not None:
        problem.setPresolve(presolving)
    assert solved(problem).getObjVal() == pytest.approx(optimum)


def test_a_copy_of_an_attached_problem_has_no_settings_without_their_safeguards(under):
    copy = pyscipopt.Model(sourceModel=under(FACILITIES, lambda: depots(1e8)), origcopy=True)
    copy.hideOutput()
    assert solved(copy).getObjVal() == pytest.approx(solved(depots(10)).getObjVal())


def test_an_unbounded_problem_is_called_so(under):
    problem = under(AUCTIONS, auction)
    bonus, credit = (problem.addVar(vtype="I", obj=value) for value in [2, 1])
    problem.addCons(bonus - 2 * credit + problem.getVars()[0] <= 3)
    assert solved(problem).getStatus() == "unbounded"


def test_a_solver_error_is_solved_again_without_the_model(under):
    problem = under(FAULTS / "failing.json", lambda: quiet_problem(str(FAULTS / "solver_error.lp")))
    assert solved(problem).getObjVal() == pytest.approx(-397.857142857)
    assert not changed(problem.getParams())


@pytest.mark.parametrize(
    ("limit", "value", "status"),
    [
        ("solutions", 1, "sollimit"),
        ("stallnodes", 10, "stallnodelimit"),
        ("nodes", 3, "nodelimit"),
        ("primal", 600, "primallimit"),
    ],
)
def test_a_limit_ends_with_a_plan(under, limit, value, status):
    problem = under(COVER, cover)
    problem.setParam(f"limits/{limit}", value)
    assert (solved(problem).getStatus(), problem.getNSols() > 0) == (status, True)


def test_cutoffs_leave_a_plan_by_a_node_limit_and_the_solve_goes_on_from_there(under, tmp_path):
    optimum, problem = solved(split()).getObjVal(), under(cutoffs(tmp_path, 0.1, 0.2, 0.3), split)
    problem.setParam("limits/nodes", 20)
    assert (solved(problem).getStatus(), problem.getNSols() > 0) == ("nodelimit", True)
    problem.setParam("limits/nodes", -1)
    assert solved(problem).getObjVal() == pytest.approx(optimum)


def test_an_interrupt_from_another_thread_leaves_a_plan(under, tmp_path):
    def endless():
        draw, problem = random.Random(1), quiet_problem()
        items = [problem.addVar(vtype="B") for _ in range(60)]
        for _ in range(7):
            load = quicksum(draw.randint(0, 99) * item for item in items)
            problem.addCons(load + problem.addVar(obj=1) == 1500)
        return problem

    problem = under(cutoffs(tmp_path, 0.1), endless)
    threading.Timer(1, problem.interruptSolve).start()
    problem.optimizeNogil()
    assert (problem.getStatus(), problem.getObjVal() > 0) == ("userinterrupt", True)


def test_a_limit_that_is_set_after_presolving_counts_too(under):
    problem = under(COVER, cover)
    problem.presolve()
    problem.setParam("limits/nodes", 2)
    assert solved(problem).getNSols() > 0


def test_a_watchdog_sees_every_node_and_gets_a_plan(under):
    problem = under(COVER, cover)
    problem.attachEventHandlerCallback(
        lambda model, _: model.getNTotalNodes() >= 20 and model.interruptSolve(), [SCIP_EVENTTYPE.NODESOLVED]
    )
    assert (solved(problem).getStatus(), problem.getNTotalNodes()) == ("userinterrupt", 20)
    assert problem.getNSols() > 0


@pytest.mark.parametrize("name", ["monitor", "lazyrows", "sparsebranch"])
def test_an_event_handler_may_have_any_name(under, tmp_path, name):
    optimum, problem = solved(split()).getObjVal(), under(cutoffs(tmp_path, 0.5, 1, 2), split)
    problem.attachEventHandlerCallback(lambda *_: None, [SCIP_EVENTTYPE.DUALBOUNDIMPROVED], name=name)
    assert solved(problem).getObjVal() == pytest.approx(optimum)


class Deepest(pyscipopt.Nodesel):
    calls = 0

    def nodeselect(self):
        self.calls += 1
        return {"selnode": self.model.getBestNode()}

    def nodecomp(self, one, other):
        return other.getDepth() - one.getDepth()


def test_the_programs_node_selector_picks_every_node(under):
    problem, selector = under(AUCTIONS, auction), Deepest()
    problem.includeNodesel(selector, "deepest", "", 250_000, 0)
    assert selector.calls == 0 and solved(problem).getNTotalNodes() > 1
    assert selector.calls >= problem.getNTotalNodes()


@pytest.mark.parametrize("is_first", [True, False])
@pytest.mark.parametrize(
    ("emphasis", "topics"),
    [
        ("FEASIBILITY", ("heuristics", "separating", "nodeselection")),
        ("OPTIMALITY", ("separating",)),
        ("NUMERICS", ("lp",)),
    ],
)
def test_the_programs_emphasis_holds(under, emphasis, topics, is_first):
    def emphasised(problem):
        problem.setEmphasis(getattr(SCIP_PARAMEMPHASIS, emphasis))
        return problem

    def of_topics(parameters):
        return {name: value for name, value in parameters.items() if name.startswith(topics)}

    expected = of_topics(emphasised(quiet_problem()).getParams())
    problem = under(AUCTIONS, lambda: emphasised(split())) if is_first else emphasised(under(AUCTIONS, split))
    seen = parameters_in_solve(problem)
    assert (of_topics(seen), seen["misc/usesymmetry"]) == (expected, 0)


def test_after_a_solve_parameters_copies_and_written_settings_are_the_programs(under, tmp_path):
    def written(problem):
        problem.setParam("limits/time", 30)
        solved(problem).writeParams(str(tmp_path / "own.set"), onlychanged=False, verbose=False)
        return (tmp_path / "own.set").read_text()

    plain = auction()
    expected, problem = written(plain), under(AUCTIONS, auction)
    assert written(problem) == expected
    assert problem.getParams() == plain.getParams()
    assert pyscipopt.Model(sourceModel=problem, origcopy=True).getParams().items() <= plain.getParams().items()
    auction(2).setParams(problem.getParams())
    problem.freeTransform()
    plain.freeTransform()
    assert problem.getParams() == plain.getParams()


def test_a_second_stage_leaves_what_the_program_set_before(under, tmp_path):
    def make():
        problem = split()
        problem.setSeparating(SCIP_PARAMSETTING.OFF)
        problem.setParam("presolving/maxrestarts", 0)
        return problem

    stage = {"after_nodes": 20, "settings": []}
    problem = solved(under(model_file(tmp_path, [*LEAN, "presolving/maxrestarts = 0"], second_stage=stage), make))
    assert problem.getNTotalNodes() == problem.getNNodes() > 20
    assert [problem.getParam(name) for name in ["presolving/maxrestarts", "separating/gomory/freq"]] == [0, -1]


def test_a_dump_means_its_changes_and_a_default_set_singly_still_wins(under):
    dump = quiet_problem().getParams() | {"separating/maxroundsroot": 3, "lp/initalgorithm": "d"}
    problem = under(AUCTIONS, split)
    problem.setParams(dump)
    problem.setParam("lp/pricing", "l")
    seen = parameters_in_solve(problem)
    names = ["separating/maxroundsroot", "lp/initalgorithm", "lp/pricing", "lp/scaling", "separating/gomory/freq"]
    assert [seen[name] for name in names] == [3, "d", "l", 0, -1]


def test_a_dump_is_recorded_as_its_changes(sparsebranch, tmp_path):
    dump = quiet_problem().getParams() | {"heuristics/rins/freq": -1, "limits/nodes": 1}
    with package.use(record=tmp_path / "plans"):
        problem = auction()
        problem.setParams(dump)
        problem.optimize()
    recorded = sparsebranch("inspect", only_file(tmp_path / "plans"))["settings"]
    assert sorted(recorded) == ["heuristics/rins/freq = -1", "limits/nodes = 1"]


def test_cutoffs_keep_symmetry_handling(under, tmp_path):
    def machines():
        draw, problem = random.Random(1), quiet_problem()
        lengths, end = [draw.randint(200, 999) for _ in range(9)], problem.addVar(vtype="I", obj=1)
        places = [[problem.addVar(vtype="B") for _ in range(8)] for _ in lengths]
        for job in places:
            problem.addCons(quicksum(job) == 2)
        for at in range(8):
            problem.addCons(quicksum(length * job[at] for length, job in zip(lengths, places, strict=True)) <= end)
        return problem

    without = solved(under(model_file(tmp_path, LEAN), machines))
    problem = solved(under(cutoffs(tmp_path, 0.02, 0.03, 0.045, 0.07, 0.1, relative=True), machines))
    assert problem.getObjVal() == pytest.approx(without.getObjVal())
    # Each of five cutoffs has a tree of its own. With no symmetry handling there are 37,000 nodes.
    assert without.getNTotalNodes() != problem.getNTotalNodes() < 5 * without.getNTotalNodes()


def test_the_pool_holds_the_optimum_first_but_fewer_solutions(under):
    plain, problem = solved(auction()), solved(under(AUCTIONS, auction))
    assert problem.getSolObjVal(problem.getSols()[0]) == pytest.approx(plain.getObjVal())
    assert problem.getNSols() < plain.getNSols()


def test_an_attached_models_goal_applies_with_a_warning_and_a_used_ones_never(tmp_path, capfd):
    model, attached = model_file(tmp_path, ["limits/nodes = 2"]), split()
    package.attach(attached, model)
    assert solved(attached).getStatus() == "nodelimit"
    assert "the setting 'limits/nodes = 2' can change the answer" in capfd.readouterr().err
    with package.use(model):
        assert solved(split()).getStatus() == "optimal"
    assert "model sets limits/nodes, which could change the answer" in capfd.readouterr().err


def test_a_recording_has_every_side_to_the_last_digit(sparsebranch, tmp_path):
    draw, problem = random.Random(0), quiet_problem()
    sides = [(-1e18, 5.5), (0.1, 1e17), (-0.1, 0.3)]
    sides += [tuple(sorted(draw.uniform(-1, 1) * 10 ** draw.randint(-6, 15) for _ in range(2))) for _ in range(200)]
    for lower, upper in sides:
        problem.addCons(lower <= (problem.addVar(lb=None) + problem.addVar(vtype="B") <= upper))
    with package.use(record=tmp_path / "plans"):
        problem.presolve()
    (tmp_path / "back.mps").write_bytes(gzip.decompress(only_file(tmp_path / "plans").read_bytes()))
    back = quiet_problem(str(tmp_path / "back.mps"))
    read = [side for row in back.getConss() for side in (back.getLhs(row), back.getRhs(row)) if abs(side) < 1e20]
    assert read == [side for pair in sides for side in pair]


def test_a_huge_side_does_not_swallow_the_other(sparsebranch, tmp_path):
    problem = quiet_problem()
    crates, loose = problem.addVar(vtype="I", obj=1), problem.addVar(ub=1, obj=1)
    problem.addCons(-1e18 <= (crates + loose <= 5.5))  # noqa: SIM300
    problem.setMaximize()
    with package.use(record=tmp_path / "plans"):
        problem.optimize()
    assert sparsebranch("solve", only_file(tmp_path / "plans"))["objective"] == 5.5
