"""What the page and the shipped models say of the benchmarks."""

import json
from statistics import geometric_mean

from scripts.tables import deadlines
from scripts.tables.benchmarks import WITHOUT_RULE, Benchmark, Json, generated, published


def overview() -> str:
    def entry(each: Benchmark) -> Json:
        rivals = {"stock": "scip (stock)", "paper": "scip (paper)", "highs": "HiGHS", "cp_sat": "CP-SAT"}
        ratios = {key: round(speedup.ratio, 4) for key, name in rivals.items() if (speedup := each.against(name))}
        is_proven = (gain := each.against(rivals["stock"])) is not None and gain.conclusion == "faster"
        return {"benchmark": each.path.stem, "title": each.title, **ratios, "is_proven": is_proven}

    real, by_deadline = published("real-.*"), deadlines.families()
    gains = [each.total.ratio for each in real]
    content = {
        "mean": round(geometric_mean(gains), 4),
        "worst": round(min(gains), 4),
        "real": [entry(each) for each in real],
        "generated": [entry(each) for each in generated("small", "medium", "large")],
        "deadline_mean": round(geometric_mean(each.total.ratio for each in by_deadline), 4),
        "deadline": [entry(each) for each in [*by_deadline, *deadlines.shipped()]],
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
