"""Rewrites the tables in the README and the docs from the published benchmarks.

With --check, it only fails if they are stale.
"""

import json
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

Json = dict[str, Any]
Row = list[object]

PROGRAM = "target/release/sparsebranch"
PUBLISHED = Path("static/benchmarks")
PAPER = json.loads(Path("static/paper.json").read_text())["cells"]
WITHOUT_RULE = ["scip (tuned)", "scip (model's settings)"]


@dataclass(frozen=True)
class Speedup:
    ratio: float
    interval: list[float]

    def __str__(self) -> str:
        return "{:.2f}× ({:.2f}–{:.2f})".format(self.ratio, *self.interval)


class Benchmark:
    """Its first method is the baseline, and its second is our model."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.content = self.report()
        self.baseline, self.ours = self.content["summary"][:2]
        self.title: str = self.content["title"].split(":")[0]
        self.has_rule: bool = self.content["methods"][1]["rule"] == "learned"
        self.total = Speedup(**self.ours["speedup"])

    def report(self, *options: str) -> Json:
        result: Json = json.loads(subprocess.check_output([PROGRAM, "report", self.path, *options, "--json"]))
        return result

    def against(self, *rivals: str) -> Speedup | None:
        """The speed-up over the fastest of the rivals that were run."""
        run = [method["name"] for method in self.content["methods"] if method["name"] in rivals]
        rows = [row for rival in run for row in self.report("--baseline", rival)["summary"]]
        ours = [Speedup(**row["speedup"]) for row in rows if row["method"] == self.ours["method"]]
        return min(ours, key=lambda speedup: speedup.ratio, default=None)

    def figures(self) -> Row:
        cost = "gap_integral" if self.content["metric"] == "gap_integral" else "time"
        solved = f"{self.ours['solved']}/{self.ours['problems']}"
        return [solved, f"{self.baseline[cost]:.2f}", f"{self.ours[cost]:.2f}", self.total]

    def rule_share(self) -> str:
        return f"{100 * self.ours['rule_share']:.1f}%" if self.has_rule else "no rule"

    def papers_speedup(self) -> str:
        times = {method: time for method, _, time, _ in PAPER[self.path.stem.removesuffix("-rule-alone")]}
        return f"{times['SCIP'] / min(times['QL'], times['QS']):.2f}×"


def published(*patterns: str) -> list[Benchmark]:
    return [Benchmark(path) for pattern in patterns for path in sorted(PUBLISHED.glob(pattern))]


def table(header: str, rows: list[Row]) -> str:
    lines = [header, " | ".join("---" for _ in header.split("|")), *(" | ".join(map(str, row)) for row in rows)]
    return "".join(f"| {line} |\n" for line in lines)


def times(speedup: Speedup | None, otherwise: str) -> str:
    return f"{speedup.ratio:.2f}×" if speedup else otherwise


def shipped_tables() -> dict[str, str]:
    headline: list[Row] = []
    whole: list[Row] = []
    rivals: list[Row] = []
    totals, shares = [], []
    for each in published("*-small.json", "*-medium.json"):
        own, stock = each.against(*WITHOUT_RULE), each.against("scip (stock)")
        headline.append([each.title, times(each.total, ""), times(own, "no rule won"), times(stock, "not run")])
        whole.append([each.title, *each.figures(), each.papers_speedup(), each.rule_share()])
        rivals.append([each.title, own or "no rule won", stock or "not run", each.against("HiGHS") or "not run"])
        totals.append(each.total.ratio)
        shares.append(own.ratio if own else 1)
    total, share = (f"**{geometric_mean(ratios):.2f}×**" for ratios in [totals, shares])
    mean = "**Geometric mean**"
    return {
        "headline": table(
            "Family | Against SCIP, paper's settings | The rule's own share | Against stock SCIP",
            [*headline, [mean, total, share, ""]],
        ),
        "whole": table(
            "Family | Solved | SCIP (s) | Model (s) | Speed-up (95%) | The paper's | Features and scoring",
            [*whole, [mean, "", "", "", total, "", ""]],
        ),
        "rivals": table("Family | Tuned SCIP, no learned rule | Stock SCIP | HiGHS", [*rivals, [mean, share, "", ""]]),
    }


def real_tables() -> dict[str, str]:
    families = published("real-*.json")
    headline: list[Row] = []
    whole: list[Row] = []
    for each in families:
        rows, highs = each.content["summary"], each.against("HiGHS")
        headline.append([each.title, times(each.total, ""), times(highs, "not run")])
        solved = ", ".join(str(row["solved"]) for row in rows)
        seconds = [f"{row['time']:.2f}" for row in rows]
        whole.append([each.title, solved, *seconds, each.total, highs, "yes" if each.has_rule else "no"])
    gains = [each.total.ratio for each in families]
    over_highs = [speedup.ratio for each in families if (speedup := each.against("HiGHS"))]
    for label, measure in [("Geometric mean", geometric_mean), ("Median", median), ("Worst", min)]:
        figures = [f"**{measure(ratios):.2f}×**" for ratios in [gains, over_highs]]
        whole.append([f"**{label}**", "", "", "", "", *figures, ""])
        if label != "Median":
            headline.append([f"**{label}**", *figures])
    return {
        "real_headline": table("Family | Against stock SCIP | Against HiGHS", headline),
        "real": table(
            "Family | Solved of 12: SCIP, model, HiGHS | SCIP (s) | Model (s) | HiGHS (s) | Against SCIP (95%)"
            " | Against HiGHS (95%) | Learned rule",
            whole,
        ),
    }


def relearned_row(each: Benchmark) -> Row:
    shipped = Speedup(**each.content["summary"][2]["speedup"])
    return [each.title, *each.figures(), shipped, "yes" if each.has_rule else "no"]


def rule_alone_row(each: Benchmark) -> Row:
    memory = f"{100 * (each.ours['peak_memory_bytes'] / each.baseline['peak_memory_bytes'] - 1):+.1f}%"
    return [each.title, *each.figures(), each.papers_speedup(), each.rule_share(), memory]


def public_row(each: Benchmark) -> Row:
    measure = "Primal-dual integral" if each.content["metric"] == "gap_integral" else "Time"
    stock = each.against("scip (stock)") or "not run"
    return [each.title, measure, f"`{each.baseline['method']}`", *each.figures(), stock, each.rule_share()]


def tables() -> dict[str, str]:
    others = {
        "relearned": table(
            "Family | Solved | SCIP (s) | Model (s) | Speed-up (95%) | The shipped model's | Learned rule",
            [relearned_row(each) for each in published("*-relearned.json")],
        ),
        "alone": table(
            "Family | Solved | SCIP (s) | Model (s) | Speed-up (95%) | The paper's | Features and scoring"
            " | Peak memory",
            [rule_alone_row(each) for each in published("*-rule-alone.json")],
        ),
        "public": table(
            "Family | Measure | Baseline | Solved | Baseline (s) | Model (s) | Gain (95%) | Over stock SCIP"
            " | Features and scoring",
            [public_row(each) for each in published("public-*.json")],
        ),
    }
    return real_tables() | shipped_tables() | others


def reproduction() -> str:
    report = json.loads((PUBLISHED / "reproduction-laptop.json").read_text())

    def text(cell: str | float) -> str:
        return cell if isinstance(cell, str) else f"{cell:+.3f}" if cell else "·"

    def section(each: Json) -> str:
        rows: list[Row] = [[label, *map(text, cells)] for label, cells in each["rows"]]
        return f"\n### {each['title']}\n\n{each['note']}\n\n{table(' | '.join(each['header']), rows)}"

    notes = "".join(f"- {note}\n" for note in report["notes"])
    return notes + "".join(map(section, [*report["tables"], report["heat_map"]]))


def main() -> None:
    current = tables()
    for path in map(Path, ["README.md", "docs/performance.md", "docs/reproduction.md"]):
        old = path.read_text()
        new = re.sub(r"(<!-- table: (\w+) -->\n)(\|.*\n)*", lambda match: match[1] + current[match[2]], old)
        new = re.sub(r"(?s)(<!-- report -->\n).*", lambda match: match[1] + reproduction(), new)
        if "--check" not in sys.argv:
            path.write_text(new)
        elif new != old:
            sys.exit(f"{path} is stale; run 'make docs'")


if __name__ == "__main__":
    main()
