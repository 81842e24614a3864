"""The tables of times to a proof."""

import json
from pathlib import Path
from statistics import geometric_mean

from scripts.tables.benchmarks import WITHOUT_RULE, Benchmark, generated, published
from scripts.tables.markdown import Row, summaries, summary_rows, table, times

PAPER = json.loads(Path("static/paper.json").read_text())["cells"]


def figures(each: Benchmark) -> Row:
    cost = "gap_integral" if each.content["metric"] == "gap_integral" else "time"
    solved = f"{each.ours['solved']}/{each.ours['problems']}"
    return [solved, f"{each.baseline[cost]:.2f}", f"{each.ours[cost]:.2f}", each.total]


def rule_share(each: Benchmark) -> str:
    return f"{100 * each.ours['rule_share']:.1f}%" if each.has_rule else "no rule"


def papers_speedup(each: Benchmark) -> str:
    times = {method: time for method, _, time, _ in PAPER[each.path.stem.removesuffix("-rule-alone")]}
    return f"{times['SCIP'] / min(times['QL'], times['QS']):.2f}×"


def shipped_tables() -> dict[str, str]:
    headline: list[Row] = []
    whole: list[Row] = []
    rivals: list[Row] = []
    totals, shares = [], []
    for each in generated("small", "medium"):
        own, stock = each.against(*WITHOUT_RULE), each.against("scip (stock)")
        headline.append([each.title, times(stock, "not run"), times(each.total, ""), times(own, "no rule won")])
        whole.append([each.title, *figures(each), papers_speedup(each), rule_share(each)])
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


def real_tables() -> dict[str, str]:
    whole: list[Row] = []
    ratios: list[list[float]] = []
    for each in published("real-.*"):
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
    for each in published("real-.*"):
        others = [each.row(method)["speedup"]["ratio"] for method in ["one-minute", "earlier-search"]]
        ratios.append([each.total.ratio, *others])
        learning = each.learning()
        said = [learning["runs"], learning["terms"] or "", learning["text"].partition(":")[0]]
        rows.append([each.title, *said, *(f"{ratio:.2f}×" for ratio in ratios[-1])])
    header = "Family | Runs | Rule's terms | `learn` said | Gain | From one minute | Earlier search"
    return table(header, [*rows, *summary_rows(ratios, 3)])


def rule_alone_row(each: Benchmark) -> Row:
    memory = f"{100 * (each.ours['peak_memory_bytes'] / each.baseline['peak_memory_bytes'] - 1):+.1f}%"
    return [each.title, *figures(each), papers_speedup(each), rule_share(each), memory]


def large_row(each: Benchmark) -> Row:
    others = [each.against(rival) for rival in ["scip (stock)", "HiGHS"]]
    return [each.title, *figures(each), papers_speedup(each), *others, rule_share(each)]


def public_row(each: Benchmark) -> Row:
    measure = "Primal-dual integral" if each.content["metric"] == "gap_integral" else "Time"
    stock = each.against("scip (stock)") or "not run"
    return [each.title, measure, f"`{each.baseline['method']}`", *figures(each), stock, rule_share(each)]


def proof_tables() -> dict[str, str]:
    others = {
        "search": search_table(),
        "alone": table(
            "Family | Solved | SCIP (s) | Model (s) | Speed-up (95%) | The paper's | Features and scoring"
            " | Peak memory",
            [rule_alone_row(each) for each in published(".*-rule-alone")],
        ),
        "large": table(
            "Family | Solved | SCIP (s) | Model (s) | Speed-up (95%) | The paper's | Over stock SCIP | Over HiGHS"
            " | Features and scoring",
            [large_row(each) for each in generated("large")],
        ),
        "public": table(
            "Family | Measure | Baseline | Solved | Baseline (s) | Model (s) | Gain (95%) | Over stock SCIP"
            " | Features and scoring",
            [public_row(each) for each in published("public-.*")],
        ),
    }
    return real_tables() | shipped_tables() | others
