"""Files that other tools really wrote, from random models, solve to those tools' own optima."""

import random
from math import inf

import highspy
import mip
import pulp
import pyscipopt
import pytest
import swiglpk as glpk


def random_model(seed):
    """Feasible around a random point, and bounded by a ranged row on every variable."""
    draw = random.Random(seed)
    bounds = [(0, 1), (0, inf), (-inf, inf), (-inf, -2), (-4, 7), (3, 3), (2, inf)]
    columns = [(*draw.choice(bounds), draw.random() < 0.6, round(draw.uniform(-9, 9), 3)) for _ in range(9)]
    point = [min(max(draw.randint(-3, 3), lower), upper) for lower, upper, _, _ in columns]
    rows = [({index: 1}, -20, 20) for index in range(9)]
    for _ in range(6):
        entries = {index: draw.randint(1, 72) / draw.choice([-8, 8]) for index in draw.sample(range(9), 4)}
        activity = sum(value * point[index] for index, value in entries.items())
        below, above = draw.choice([(inf, 2.5), (1.25, inf), (0, 0), (3, 4)])
        rows.append((entries, activity - below, activity + above))
    return columns, rows, draw.random() < 0.5, draw


def finite(bound):
    return None if abs(bound) == inf else bound


def with_pulp(path, columns, rows, maximises, _draw):
    problem = pulp.LpProblem("random", pulp.LpMaximize if maximises else pulp.LpMinimize)
    x = [
        problem.add_variable(f"x_({index},a)", finite(lower), finite(upper), "Integer" if whole else "Continuous")
        for index, (lower, upper, whole, _) in enumerate(columns)
    ]
    problem += pulp.lpSum(column[3] * variable for column, variable in zip(columns, x, strict=True))
    for entries, lower, upper in rows:
        expression = pulp.lpSum(value * x[index] for index, value in entries.items())
        if lower > -inf:
            problem += expression >= lower
        if upper < inf:
            problem += expression <= upper
    (problem.writeLP if path.suffix == ".lp" else problem.writeMPS)(str(path))
    assert problem.solve(pulp.HiGHS(msg=False, gapRel=0)) == pulp.LpStatusOptimal
    return pulp.value(problem.objective)


def with_scip(path, columns, rows, maximises, draw):
    model = pyscipopt.Model()
    model.hideOutput()
    x = [
        model.addVar(f"x#{index}", "I" if whole else "C", finite(lower), finite(upper), cost)
        for index, (lower, upper, whole, cost) in enumerate(columns)
    ]
    for entries, lower, upper in rows:
        expression = pyscipopt.quicksum(value * x[index] for index, value in entries.items())
        model.addCons(pyscipopt.ExprCons(expression, lhs=finite(lower), rhs=finite(upper)))
    reward = 1 if maximises else -1
    extra = [model.addVar(f"y{index}", ub=2, obj=reward * draw.randint(1, 9)) for index in range(7)]
    model.addConsSOS1(extra[:3], weights=[1, 2, 3])
    model.addConsSOS2(extra[3:], weights=[1, 2, 3, 4])
    model.addConsIndicator(x[0] + extra[0] <= 1, model.addVar("switch", "B", obj=reward * 5))
    model.addObjoffset(draw.randint(-9, 9))
    (model.setMaximize if maximises else model.setMinimize)()
    model.writeProblem(str(path), verbose=False)
    model.optimize()
    return model.getObjVal()


def with_highs(path, columns, rows, maximises, draw):
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0.0)
    kinds = highspy.HighsVarType
    for index, (lower, upper, whole, cost) in enumerate(columns):
        solver.addCol(cost, lower, upper, 0, [], [])
        solver.changeColIntegrality(index, kinds.kInteger if whole else kinds.kContinuous)
    for index, kind in enumerate([kinds.kSemiContinuous, kinds.kSemiInteger], len(columns)):
        solver.addCol(draw.uniform(-9, 9), 2, 6, 0, [], [])
        solver.changeColIntegrality(index, kind)
    for entries, lower, upper in [*rows, ({9: 1, 10: 1}, 1, 7.5)]:
        solver.addRow(lower, upper, len(entries), list(entries), list(entries.values()))
    solver.changeObjectiveOffset(draw.randint(-9, 9))
    solver.changeObjectiveSense(highspy.ObjSense.kMaximize if maximises else highspy.ObjSense.kMinimize)
    solver.writeModel(str(path))
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue()


def with_glpk(path, columns, rows, maximises, draw):
    def bounds(lower, upper):
        kinds = {(True, True): glpk.GLP_DB, (True, False): glpk.GLP_LO, (False, True): glpk.GLP_UP}
        kind = glpk.GLP_FX if lower == upper else kinds.get((lower > -inf, upper < inf), glpk.GLP_FR)
        return kind, float(finite(lower) or 0), float(finite(upper) or 0)

    glpk.glp_term_out(glpk.GLP_OFF)
    problem = glpk.glp_create_prob()
    glpk.glp_set_obj_dir(problem, glpk.GLP_MAX if maximises else glpk.GLP_MIN)
    glpk.glp_set_obj_coef(problem, 0, draw.randint(-9, 9))
    for lower, upper, whole, cost in columns:
        column = glpk.glp_add_cols(problem, 1)
        glpk.glp_set_col_name(problem, column, f"[{column},a-b]")
        glpk.glp_set_col_kind(problem, column, glpk.GLP_IV if whole else glpk.GLP_CV)
        glpk.glp_set_col_bnds(problem, column, *bounds(lower, upper))
        glpk.glp_set_obj_coef(problem, column, cost)
    for entries, lower, upper in rows:
        row, places, values = glpk.glp_add_rows(problem, 1), glpk.intArray(10), glpk.doubleArray(10)
        for at, (index, value) in enumerate(entries.items(), 1):
            places[at], values[at] = index + 1, value
        glpk.glp_set_mat_row(problem, row, len(entries), places, values)
        glpk.glp_set_row_bnds(problem, row, *bounds(lower, upper))
    if path.suffix == ".lp":
        glpk.glp_write_lp(problem, None, str(path))
    else:
        glpk.glp_write_mps(problem, draw.choice([glpk.GLP_MPS_DECK, glpk.GLP_MPS_FILE]), None, str(path))
    assert glpk.glp_simplex(problem, None) == glpk.glp_intopt(problem, None) == 0
    return glpk.glp_mip_obj_val(problem)


def with_python_mip(path, columns, rows, maximises, draw):
    """Its LP files negate a maximised objective. HiGHS gives the optimum of the model as it was built."""
    model = mip.Model(sense="MAX" if maximises else "MIN", solver_name="CBC")
    model.verbose = 0
    x = [
        model.add_var(f"x({index})", lower, upper, cost, "I" if whole else "C")
        for index, (lower, upper, whole, cost) in enumerate(columns)
    ]
    for entries, lower, upper in rows:
        expression = mip.xsum(value * x[index] for index, value in entries.items())
        if lower > -inf:
            model += expression >= lower
        if upper < inf:
            model += expression <= upper
    model.write(str(path))
    # It adds endings of its own to the name of an MPS file.
    next(path.parent.glob(f"{path.name}*")).rename(path)
    optimum = with_pulp(path.with_name("unread.lp"), columns, rows, maximises, draw)
    return -optimum if maximises and path.suffix == ".lp" else optimum


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("write_and_solve", [with_pulp, with_scip, with_highs, with_glpk, with_python_mip])
def test_written_files_solve_to_the_writers_optimum(sparsebranch, tmp_path, write_and_solve, suffix):
    for seed in range(25):
        path = tmp_path / f"{seed}{suffix}"
        columns, rows, maximises, draw = random_model(seed)
        optimum = write_and_solve(path, columns, rows, maximises, draw)
        omits_sense = suffix == ".mps" and write_and_solve in (with_glpk, with_python_mip)
        outcome = sparsebranch("solve", path, *(["--maximize"] if omits_sense and maximises else []))
        assert outcome["objective"] == pytest.approx(optimum, rel=1e-5, abs=1e-4), path.read_bytes()
