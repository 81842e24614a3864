"""The rounded-row check, written apart from the product's, and the same for bounds and special constraints."""

from collections.abc import Sequence

from .problem import Problem

# A hundred times SCIP's own tolerance, so that only a fault is reported.
_TOLERANCE = 1e-4
# Of the largest term: what the digits of a coefficient leave open.
_ROUNDING = 1e-9
_STRICT_TOLERANCE = 1e-8


def flaw_of(problem: Problem, found: Sequence[float], strictly: bool = False) -> str | None:
    """`strictly` leaves no room for tolerances, and takes each big-M row as the condition that it stands for."""
    tolerance, values = _STRICT_TOLERANCE if strictly else _TOLERANCE, problem.rounded(found)
    for column, value, unrounded in zip(problem.columns, values, found, strict=True):
        (lower, upper), slack = column.bounds, tolerance * max(1, abs(value))
        is_below_threshold = column.threshold and slack < value < column.threshold - slack
        if abs(value - unrounded) > _TOLERANCE or not lower - slack <= value <= upper + slack or is_below_threshold:
            return f"has {column.name} = {unrounded:g}"
    for at, each in enumerate(problem.sets):
        places = [place for place, member in enumerate(each.members) if abs(values[member]) > tolerance]
        if places and places[-1] - places[0] >= each.order:
            return f"breaks set{at}"
    for at, row in enumerate(problem.rows if strictly else problem.written_rows()):
        if row.when and values[row.when[0]] != row.when[1]:
            continue
        activity = row.activity(values)
        violation = max(row.lower - activity, activity - row.upper)
        if violation > tolerance:
            sizes = {column: abs(coefficient * values[column]) for column, coefficient in row.terms.items()}
            # A big M sets no scale, or it would hide the very fault that it causes.
            scale = max([1, *(size for column, size in sizes.items() if not problem.columns[column].is_integer)])
            if violation > tolerance * scale + _ROUNDING * max(sizes.values()):
                return f"breaks row{at} by {violation:g}"
    return None
