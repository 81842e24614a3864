"""What the page and the shipped models say of the benchmarks."""

import json
from statistics import geometric_mean

from scripts.tables import deadlines
from scripts.tables.benchmarks import WITHOUT_RULE, Benchmark, Json, Speedup, generated, published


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
        "deadline": [entry(each) for each in by_deadline],
        "generated_by_deadline": [entry(each) for each in deadlines.shipped()],
    }
    return json.dumps(content, indent=1) + "\n"


def comparison(subject: str, baseline: str, gain: Speedup) -> Json:
    speedup = {"ratio": gain.ratio, "interval": gain.interval}
    return {"subject": subject, "baseline": baseline, "speedup": speedup, "conclusion": gain.conclusion}


def on_proofs(each: Benchmark, model: Json) -> Json:
    learned = " and ".join(part for key, part in [("terms", "rule"), ("hints", "hints")] if model.get(key))
    found = [
        ("this model", "SCIP (stock)", each.against("scip (stock)")),
        ("this model", "SCIP (paper settings)", each.total),
        (f"the learned {learned}", "SCIP (tuned settings)", each.against(*WITHOUT_RULE)),
    ]
    measured = [(subject, baseline, speedup) for subject, baseline, speedup in found if speedup]
    gains = " and ".join(f"{gain} against {name}" for subject, name, gain in measured if subject == "this model")
    share = f"The share of the learned {learned} is {found[2][2]}, over SCIP (tuned settings)."
    text = (
        f"{'Faster' if measured[0][2].conclusion == 'faster' else 'Not proven faster'}: {gains}, on the "
        f"{each.ours['problems']} fresh instances of its published benchmark. "
        f"{share if learned else 'No learned rule won, so it holds only settings.'}"
    )
    return {"text": text, "comparisons": [comparison(*it) for it in measured]}


def on_plans(each: Benchmark) -> Json:
    return {
        "text": f"{each.finding()} These are the fresh instances of its published benchmark.",
        "comparisons": [comparison("this model", "SCIP (stock)", each.total)],
        "plans": each.ours["comparison"],
    }


def verdict(each: Benchmark, model: Json) -> Json:
    """A shipped model's own rests on the few instances that `learn` held back, so this takes its place."""
    metric = each.content.get("metric", "time")
    found = on_plans(each) if metric == "primal_integral" else on_proofs(each, model)
    own = {key: model["measured"][key] for key in ["pays_off_after", "changes"] if model["measured"].get(key)}
    scip = each.content["environment"].removeprefix("SCIP ").partition(" on ")[0]
    head = {"conclusion": found["comparisons"][0]["conclusion"], "text": found["text"], "metric": metric}
    return head | {"scip": scip, "instances": each.ours["problems"]} | found | own
