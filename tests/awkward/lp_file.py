"""Writes a problem in the LP format, which is what every route reads."""

import math
from collections.abc import Iterator

from .problem import Problem, Terms


def text_of(problem: Problem) -> str:
    return "".join(f"{line}\n" for line in _lines(problem))


def _lines(problem: Problem) -> Iterator[str]:
    columns, sign = problem.columns, -1 if problem.maximises else 1

    def expression(terms: Terms) -> str:
        return " ".join(f"{coefficient:+.17g} {columns[at].name}" for at, coefficient in terms.items())

    yield f"\\ {', '.join(problem.features)}"
    yield "Maximize" if problem.maximises else "Minimize"
    constant = f" {sign * problem.constant:+.17g}" if problem.constant else ""
    yield f" obj: {expression({at: sign * column.cost for at, column in enumerate(columns)})}{constant}"
    yield "Subject To"
    for at, row in enumerate(problem.written_rows()):
        condition = f"{columns[row.when[0]].name} = {row.when[1]} -> " if row.when else ""
        sides = [("e", "=", row.lower)] if row.lower == row.upper else [("l", ">=", row.lower), ("u", "<=", row.upper)]
        for letter, relation, side in sides:
            if math.isfinite(side):
                yield f" row{at}{letter}: {condition}{expression(row.terms)} {relation} {side:.17g}"
    yield "Bounds"
    for column in columns:
        lower, upper = column.bounds
        yield f" {column.threshold or lower:+.17g} <= {column.name} <= {upper:+.17g}"
    sections = {
        "Binaries": [column.name for column in columns if column.is_binary],
        "Generals": [column.name for column in columns if column.is_integer and not column.is_binary],
        "Semi-continuous": [column.name for column in columns if column.threshold],
        "SOS": [
            f"set{at}: S{each.order}:: " + " ".join(f"{columns[j].name}:{k + 1}" for k, j in enumerate(each.members))
            for at, each in enumerate(problem.sets)
        ],
    }
    for title, entries in sections.items():
        if entries:
            yield title
            yield from (f" {entry}" for entry in entries)
    yield "End"
