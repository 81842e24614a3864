"""Tables and their figures, as text."""

from collections.abc import Callable, Sequence
from statistics import geometric_mean, median

from scripts.tables.benchmarks import Speedup

Row = list[object]


def table(header: str, rows: list[Row]) -> str:
    lines = [header, " | ".join("---" for _ in header.split("|")), *(" | ".join(map(str, row)) for row in rows)]
    return "".join(f"| {line} |\n" for line in lines)


def times(speedup: Speedup | None, otherwise: str) -> str:
    return f"{speedup.ratio:.2f}×" if speedup else otherwise


def summaries(ratios: list[list[float]]) -> dict[str, list[str]]:
    """Of each column."""
    kinds: dict[str, Callable[[Sequence[float]], float]]
    kinds = {"Geometric mean": geometric_mean, "Median": median, "Worst": min, "Best": max}
    return {label: [f"{of(column):.2f}×" for column in zip(*ratios, strict=True)] for label, of in kinds.items()}


def summary_rows(ratios: list[list[float]], blanks: int) -> list[Row]:
    shown = [item for item in summaries(ratios).items() if item[0] != "Best"]
    return [[f"**{label}**", *[""] * blanks, *(f"**{it}**" for it in figures)] for label, figures in shown]
