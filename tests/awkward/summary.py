"""Adds up the records of a run."""

from collections import Counter
from collections.abc import Iterator

from .examination import Record

DEVICES = [
    *["rule", "shortlist", "cutoffs", "start", "first_role"],
    *["lazy_rows", "second_stage", "rounded_rows", "first_plan"],
    *["neighbourhoods", "dive", "prediction", "earlier_plans", "relax_and_fix", "lean_tree", "team", "split"],
]
_BLAMES = {
    "model": "caused by a model",
    "slow": "right but slow",
    "stock": "stock SCIP is wrong",
    "both": "wrong where it is",
    "oracle": "HiGHS is wrong",
}


def total(records: list[Record], key: str) -> float:
    return sum(record.get(key, 0) for record in records)


def counts(records: list[Record], key: str) -> Counter[str]:
    added: Counter[str] = Counter()
    for record in records:
        added.update(record.get(key, {}))
    return added


def blamed(records: list[Record], blame: str) -> list[Record]:
    return [each for record in records for each in record.get("findings", []) if each["blame"] == blame]


def _listed(numbers: Counter[str]) -> str:
    return ", ".join(f"{name} {count:,}" for name, count in numbers.most_common()) or "none"


def lines_of(records: list[Record]) -> Iterator[str]:
    judged = [record for record in records if "skipped" not in record]
    yield f"{'feature':22}{'problems':>9}{'solves':>9}{'branched':>9}{'faults':>8}{'stock':>7}"
    for name in [*sorted(counts(judged, "features")), "all"]:
        some = [record for record in judged if name in record["features"] or name == "all"]
        sizes = f"{len(some):9,}{total(some, 'solves'):9,}{total(some, 'branched'):9,}"
        yield f"{name:22}{sizes}{len(blamed(some, 'model')):8,}{len(blamed(some, 'stock')):7,}"

    solves, seconds, reported = (total(records, key) for key in ("solves", "seconds", "reported"))
    acted = Counter(dict.fromkeys(DEVICES, 0))
    acted.update(counts(records, "acted"))
    notes = {
        "solves under a model": f"{solves:,} in {seconds:.0f} CPU seconds, {total(records, 'limited'):,} with a limit",
        "models": f"{total(records, 'models'):,} pairs of a problem and a model",
        "routes": _listed(counts(records, "routes")),
        "statuses": _listed(counts(records, "statuses")),
        "devices that acted": f"{_listed(acted)}; of {reported:,} solves under use()" if reported else "unavailable",
    }
    if reported:
        withheld, unmodelled = total(records, "withheld"), total(records, "unmodelled")
        notes["withheld"] = f"a part of the model in {withheld:,} of those, and all of it in {unmodelled:,}"
    notes["skipped"] = f"{len(records) - len(judged)} problems that HiGHS could not answer"
    notes |= {text: _listed(Counter(each["kind"] for each in blamed(records, key))) for key, text in _BLAMES.items()}
    yield ""
    yield from (f"{title:22}{text}" for title, text in notes.items())
