"""The tables of plans by a deadline."""

from statistics import geometric_mean

from scripts.tables.benchmarks import Benchmark, Json, Speedup, published
from scripts.tables.markdown import Row, table

RIVALS = ["HiGHS", "CP-SAT"]
OTHER_MODELS = ["unlearned", "earlier-search"]


def families() -> list[Benchmark]:
    return published("deadline-.*(?<!-large)")


def shipped() -> list[Benchmark]:
    return published("deadline-.*-large")


def name(each: Benchmark) -> str:
    return each.title.rpartition(", by ")[0]


def lost_plans(each: Benchmark) -> int:
    """The files on which the model has no plan, and stock SCIP has one."""
    runs, deadline = each.content["runs"], each.content["time_limit"]

    def planned(row: Json) -> set[str]:
        own = (run for run in runs if run["method"] == row["method"])
        return {run["instance"] for run in own if any(found <= deadline for found, _ in run.get("plans", []))}

    return len(planned(each.baseline) - planned(each.ours))


def percent(share: float) -> str:
    return f"{100 * share:.1f}%"


def plans_row(each: Benchmark) -> Row:
    plans = each.ours["comparison"]
    integrals = [percent(row["plans"]["primal_integral"]) for row in [each.baseline, each.ours]]
    gaps = ", ".join(percent(row["plans"]["primal_gap"]) for row in [each.baseline, each.ours])
    return [name(each), *integrals, each.total, gaps, "{better}, {worse} of {instances}".format(**plans)]


def rivals_row(each: Benchmark, *speedups: Speedup | None) -> Row:
    return [name(each), each.learning()["text"].partition(":")[0], *(it or "does not apply" for it in speedups)]


def mean(speedups: list[Speedup | None]) -> str:
    return f"{geometric_mean(it.ratio for it in speedups if it):.2f}×"


def lead(speedups: list[Speedup | None]) -> str:
    ratios = [it.ratio for it in speedups if it]
    return f"{mean(speedups)}; ahead on {sum(ratio > 1 for ratio in ratios)} of {len(ratios)}"


def bold(*cells: object) -> Row:
    return [f"**{cell}**" if cell else "" for cell in cells]


def deadline_tables() -> dict[str, str]:
    real = families()
    better, worse, files, as_good = (
        sum(each.ours["comparison"][key] for each in real)
        for key in ["better", "worse", "instances", "as_good_as_longer"]
    )
    gain = mean([each.total for each in real])
    others = {rival: [each.against(rival) for each in real] for rival in [*RIVALS, *OTHER_MODELS]}
    leads: list[Row] = [[f"Over {rival}", lead(others[rival])] for rival in RIVALS]
    header = "Family | Integral: SCIP | Model | Gain (95%) | Last gap: SCIP, model | Better, worse plan"
    return {
        "deadline_headline": table(
            f"On {len(real)} families, with {files} fresh files | Result",
            [
                ["Gain in the primal integral over stock SCIP, geometric mean", gain],
                *leads,
                ["Files with a better plan than stock SCIP's; with a worse one", f"{better}; {worse}"],
                ["Files with no plan, where stock SCIP has one", sum(map(lost_plans, real))],
                ["Files with a plan as good as stock SCIP's after five times as long", as_good],
            ],
        ),
        "deadline": table(
            f"{header} | As good as SCIP at 100 s",
            [
                *([*plans_row(each), each.ours["comparison"]["as_good_as_longer"]] for each in real),
                bold("All", "", "", gain, "", f"{better}, {worse} of {files}", as_good),
            ],
        ),
        "deadline_rivals": table(
            "Family | `learn` said | HiGHS | CP-SAT | Unlearned | Earlier search",
            [
                *map(rivals_row, real, *others.values()),
                bold("Geometric mean", "", *map(lead, others.values())),
            ],
        ),
        "deadline_shipped": table(
            " | ".join([header, *(f"Against {rival}" for rival in RIVALS)]),
            [[*plans_row(each), *(each.against(rival) or "does not apply" for rival in RIVALS)] for each in shipped()],
        ),
    }
