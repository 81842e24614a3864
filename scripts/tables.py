"""Rewrites all that quotes the published benchmarks: the docs' tables, the page's overview and the shipped verdicts.

With --check, it only fails if they are stale.
"""

import json
import re
import subprocess
import sys
from collections.abc import Callable, Sequence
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
TIMING_NOISE = 1.02


@dataclass(frozen=True)
class Speedup:
    ratio: float
    interval: list[float]
    conclusion: str

    @staticmethod
    def of(row: Json) -> "Speedup":
        """Benchmarks that count as the paper does have only the interval to go by."""
        ratio, interval = row["speedup"]["ratio"], row["speedup"]["interval"]
        return Speedup(ratio, interval, row.get("conclusion", "faster" if interval[0] > TIMING_NOISE else "unclear"))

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
        self.total = Speedup.of(self.ours)

    def report(self, *options: str) -> Json:
        result: Json = json.loads(subprocess.check_output([PROGRAM, "report", self.path, *options, "--json"]))
        return result

    def learning(self) -> Json:
        """What `learn` said of a real family's model."""
        account: Json = json.loads(self.path.read_text())["learning"]
        return account

    def row(self, method: str) -> Json:
        rows: list[Json] = self.content["summary"]
        return next(row for row in rows if row["method"] == method)

    def against(self, *rivals: str) -> Speedup | None:
        """The speed-up over the fastest of the rivals that were run."""
        run = [method["name"] for method in self.content["methods"] if method["name"] in rivals]
        rows = [row for rival in run for row in self.report("--baseline", rival)["summary"]]
        ours = [Speedup.of(row) for row in rows if row["method"] == self.ours["method"]]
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
    """Within each pattern, by title."""
    found = (map(Benchmark, PUBLISHED.glob(pattern)) for pattern in patterns)
    return [each for group in found for each in sorted(group, key=lambda each: each.title)]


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
        headline.append([each.title, times(stock, "not run"), times(each.total, ""), times(own, "no rule won")])
        whole.append([each.title, *each.figures(), each.papers_speedup(), each.rule_share()])
        rivals.append([each.title, own or "no rule won", stock or "not run", each.against("HiGHS") or "not run"])
        totals.append(each.total.ratio)
        shares.append(own.ratio if own else 1)
    total, share = (f"**{geometric_mean(ratios):.2f}×**" for ratios in [totals, shares])
    mean = "**Geometric mean**"
    return {
        "headline": table(
            "Family | Against stock SCIP | Against the paper's settings | Share of the rule and hints",
            [*headline, [mean, "", total, share]],
        ),
        "whole": table(
            "Family | Solved | SCIP (s) | Model (s) | Speed-up (95%) | The paper's | Features and scoring",
            [*whole, [mean, "", "", "", total, "", ""]],
        ),
        "rivals": table("Family | Tuned SCIP, no learned rule | Stock SCIP | HiGHS", [*rivals, [mean, share, "", ""]]),
    }


def summaries(ratios: list[list[float]]) -> dict[str, list[str]]:
    """Of each column."""
    kinds: dict[str, Callable[[Sequence[float]], float]]
    kinds = {"Geometric mean": geometric_mean, "Median": median, "Worst": min, "Best": max}
    return {label: [f"{of(column):.2f}×" for column in zip(*ratios, strict=True)] for label, of in kinds.items()}


def summary_rows(ratios: list[list[float]], blanks: int) -> list[Row]:
    shown = [item for item in summaries(ratios).items() if item[0] != "Best"]
    return [[f"**{label}**", *[""] * blanks, *(f"**{it}**" for it in figures)] for label, figures in shown]


def real_tables() -> dict[str, str]:
    whole: list[Row] = []
    ratios: list[list[float]] = []
    for each in published("real-*.json"):
        rows = [each.baseline, each.ours, each.row("HiGHS")]
        highs, own = each.against("HiGHS"), each.against(*WITHOUT_RULE)
        solved = ", ".join(str(row["solved"]) for row in rows) + f" of {each.ours['problems']}"
        figures = [each.total, highs, times(own, "only settings")]
        whole.append([each.title, solved, *(f"{row['time']:.2f}" for row in rows), *figures])
        ratios.append([speedup.ratio if speedup else 1 for speedup in [each.total, highs, own]])
    return {
        "real_headline": table(
            f"Of {len(whole)} families | Against stock SCIP | Against HiGHS | Share of the rule and hints",
            [[label, *figures] for label, figures in summaries(ratios).items()],
        ),
        "real": table(
            "Family | Solved: SCIP, model, HiGHS | SCIP (s) | Model (s) | HiGHS (s) | Against SCIP (95%)"
            " | Against HiGHS (95%) | Share of the rule and hints",
            [*whole, *summary_rows(ratios, 4)],
        ),
    }


def search_table() -> str:
    rows: list[Row] = []
    ratios: list[list[float]] = []
    for each in published("real-*.json"):
        others = [each.row(method)["speedup"]["ratio"] for method in ["one-minute", "earlier-search"]]
        ratios.append([each.total.ratio, *others])
        learning = each.learning()
        said = [learning["runs"], learning["terms"] or "", learning["text"].partition(":")[0]]
        rows.append([each.title, *said, *(f"{ratio:.2f}×" for ratio in ratios[-1])])
    header = "Family | Runs | Rule's terms | `learn` said | Gain | From one minute | Earlier search"
    return table(header, [*rows, *summary_rows(ratios, 3)])


def rule_alone_row(each: Benchmark) -> Row:
    memory = f"{100 * (each.ours['peak_memory_bytes'] / each.baseline['peak_memory_bytes'] - 1):+.1f}%"
    return [each.title, *each.figures(), each.papers_speedup(), each.rule_share(), memory]


def large_row(each: Benchmark) -> Row:
    others = [each.against(rival) for rival in ["scip (stock)", "HiGHS"]]
    return [each.title, *each.figures(), each.papers_speedup(), *others, each.rule_share()]


def public_row(each: Benchmark) -> Row:
    measure = "Primal-dual integral" if each.content["metric"] == "gap_integral" else "Time"
    stock = each.against("scip (stock)") or "not run"
    return [each.title, measure, f"`{each.baseline['method']}`", *each.figures(), stock, each.rule_share()]


def tables() -> dict[str, str]:
    others = {
        "search": search_table(),
        "alone": table(
            "Family | Solved | SCIP (s) | Model (s) | Speed-up (95%) | The paper's | Features and scoring"
            " | Peak memory",
            [rule_alone_row(each) for each in published("*-rule-alone.json")],
        ),
        "large": table(
            "Family | Solved | SCIP (s) | Model (s) | Speed-up (95%) | The paper's | Over stock SCIP | Over HiGHS"
            " | Features and scoring",
            [large_row(each) for each in published("*-large.json")],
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


def overview() -> str:
    def entry(each: Benchmark) -> Json:
        rivals = {"stock": "scip (stock)", "paper": "scip (paper)", "highs": "HiGHS"}
        ratios = {key: round(speedup.ratio, 4) for key, name in rivals.items() if (speedup := each.against(name))}
        is_proven = (gain := each.against(rivals["stock"])) is not None and gain.conclusion == "faster"
        return {"benchmark": each.path.stem, "title": each.title, **ratios, "is_proven": is_proven}

    real = published("real-*.json")
    gains = [each.total.ratio for each in real]
    content = {
        "mean": round(geometric_mean(gains), 4),
        "worst": round(min(gains), 4),
        "real": [entry(each) for each in real],
        "generated": [entry(each) for each in published("*-small.json", "*-medium.json", "*-large.json")],
    }
    return json.dumps(content, indent=1) + "\n"


def verdict(each: Benchmark, model: Json) -> Json:
    """A shipped model's own rests on the few instances that `learn` held back, so this takes its place."""
    learned = " and ".join(part for key, part in [("terms", "rule"), ("hints", "hints")] if model.get(key))
    found = [
        ("this model", "SCIP (stock)", each.against("scip (stock)")),
        ("this model", "SCIP (paper settings)", each.total),
        (f"the learned {learned}", "SCIP (tuned settings)", each.against(*WITHOUT_RULE)),
    ]
    measured = [(subject, baseline, speedup) for subject, baseline, speedup in found if speedup]
    comparisons = [
        {"subject": subject, "baseline": baseline}
        | {"speedup": {"ratio": gain.ratio, "interval": gain.interval}, "conclusion": gain.conclusion}
        for subject, baseline, gain in measured
    ]
    conclusion, count = comparisons[0]["conclusion"], each.ours["problems"]
    gains = " and ".join(f"{gain} against {name}" for subject, name, gain in measured if subject == "this model")
    share = f"The share of the learned {learned} is {found[2][2]}, over SCIP (tuned settings)."
    text = (
        f"{'Faster' if conclusion == 'faster' else 'Not proven faster'}: {gains}, on the {count} fresh instances "
        f"of its published benchmark. {share if learned else 'No learned rule won, so it holds only settings.'}"
    )
    own = {key: model["measured"][key] for key in ["pays_off_after", "changes"] if model["measured"].get(key)}
    scip = each.content["environment"].removeprefix("SCIP ").partition(" on ")[0]
    figures = {"metric": "time", "scip": scip, "instances": count, "comparisons": comparisons}
    return {"conclusion": conclusion, "text": text, **figures, **own}


def current_files() -> dict[Path, str]:
    files, current = {Path("static/overview.json"): overview()}, tables()
    for path in map(Path, ["README.md", "docs/performance.md", "docs/reproduction.md"]):
        text = re.sub(r"(<!-- table: (\w+) -->\n)(\|.*\n)*", lambda at: at[1] + current[at[2]], path.read_text())
        files[path] = re.sub(r"(?s)(<!-- report -->\n).*", lambda match: match[1] + reproduction(), text)
    for each in published("*-small.json", "*-medium.json"):
        path = Path("static/models") / each.path.name
        text = path.read_text()
        before, _, rest = text.partition('\n  "measured": ')
        measured = json.dumps(verdict(each, json.loads(text)), indent=2, ensure_ascii=False).replace("\n", "\n  ")
        after = rest[json.JSONDecoder().raw_decode(rest)[1] :]
        files[path] = f'{before}\n  "measured": {measured}{after}'
    return files


def main() -> None:
    for path, text in current_files().items():
        if path.exists() and path.read_text() == text:
            continue
        if "--check" in sys.argv:
            sys.exit(f"{path} is stale; run 'make docs'")
        path.write_text(text)


if __name__ == "__main__":
    main()
