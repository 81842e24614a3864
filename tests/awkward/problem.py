"""A problem, held together with its tame twin: the same solutions, in numbers that any solver gets right."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

# Coefficients by the position of their column.
Terms = dict[int, float]


@dataclass
class Column:
    name: str
    # Always finite, for the twin. A bound that the file hides cuts off no optimum of a bounded problem.
    lower: float
    upper: float
    is_integer: bool
    # The twin's cost ranks solutions as the real cost does. Both are minimised.
    tame_cost: float
    cost: float
    hides_lower: bool = False
    hides_upper: bool = False
    # A semicontinuous variable is zero, or at least this.
    threshold: float | None = None

    @property
    def bounds(self) -> tuple[float, float]:
        return -math.inf if self.hides_lower else self.lower, math.inf if self.hides_upper else self.upper

    @property
    def is_binary(self) -> bool:
        return self.is_integer and self.bounds == (0, 1)


@dataclass
class Row:
    terms: Terms
    lower: float = -math.inf
    upper: float = math.inf
    # A binary column, and its value at which the row holds. Such a row has only an upper side.
    when: tuple[int, int] | None = None
    # How the file writes that condition: as an indicator, or with an M that is at least this and large enough.
    is_indicator: bool = False
    big_m: float = 0
    # Only the twin has it, since it follows from rows with awkward numbers.
    is_implied: bool = False

    def activity(self, values: Sequence[float]) -> float:
        return math.fsum(coefficient * values[at] for at, coefficient in self.terms.items())


@dataclass
class OrderedSet:
    # 1 or 2: how many members, next to each other, may be nonzero.
    order: int
    members: list[int]


@dataclass
class Problem:
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    sets: list[OrderedSet] = field(default_factory=list)
    constant: float = 0
    # The file then has the negative of the objective.
    maximises: bool = False
    # It is unbounded if it is feasible, which the twin's finite bounds conceal.
    has_ray: bool = False
    features: list[str] = field(default_factory=list)

    def add(self, stem: str, cost: float, lower: float = 0, upper: float = 1, is_integer: bool = True) -> int:
        self.columns.append(Column(f"{stem}{len(self.columns)}", lower, upper, is_integer, cost, cost))
        return len(self.columns) - 1

    def value(self, values: Sequence[float]) -> float:
        return math.fsum([self.constant, *(c.cost * value for c, value in zip(self.columns, values, strict=True))])

    def rounded(self, values: Sequence[float]) -> list[float]:
        return [round(value) if c.is_integer else value for c, value in zip(self.columns, values, strict=True)]

    def reach(self, terms: Terms) -> tuple[float, float]:
        """The least and the most that the terms can add up to."""
        ends = [(a * self.columns[at].lower, a * self.columns[at].upper) for at, a in terms.items()]
        return sum(map(min, ends)), sum(map(max, ends))

    def linearised(self, row: Row, least_m: float = 0) -> Row:
        if row.when is None:
            return row
        (switch, value), m = row.when, max(least_m, self.reach(row.terms)[1] - row.upper)
        terms = {**row.terms, switch: row.terms.get(switch, 0) + (m if value else -m)}
        return replace(row, terms=terms, upper=row.upper + m * value, when=None)

    def written_rows(self) -> Iterator[Row]:
        return (row if row.is_indicator else self.linearised(row, row.big_m) for row in self.rows if not row.is_implied)
