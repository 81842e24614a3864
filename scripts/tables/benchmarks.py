"""The published benchmarks, as the program's `report` sums them up."""

import json
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]

PROGRAM = "target/release/sparsebranch"
PUBLISHED = Path("static/benchmarks")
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

    def finding(self) -> str:
        """What the report says of our model's plans."""
        lines = subprocess.check_output([PROGRAM, "report", self.path], text=True).splitlines()
        start = f"{self.ours['method']}. "
        return next(line.removeprefix(start) for line in lines if line.startswith(start))

    def learning(self) -> Json:
        """What `learn` said of the model."""
        account: Json = json.loads(self.path.read_text())["learning"]
        return account

    def row(self, method: str) -> Json:
        rows: list[Json] = self.content["summary"]
        return next(row for row in rows if row["method"] == method)

    def against(self, *rivals: str) -> Speedup | None:
        """The speed-up over the fastest of the rivals that were run. One that fails on any file does not apply, as
        CP-SAT does not where it cannot round the continuous values."""
        failed = {run["method"] for run in self.content["runs"] if run["status"] == "failed"}
        run = [method["name"] for method in self.content["methods"] if method["name"] in set(rivals) - failed]
        rows = [row for rival in run for row in self.report("--baseline", rival)["summary"]]
        ours = [Speedup.of(row) for row in rows if row["method"] == self.ours["method"]]
        return min(ours, key=lambda speedup: speedup.ratio, default=None)


def published(pattern: str) -> list[Benchmark]:
    """Those whose whole name matches, by title."""
    found = (Benchmark(path) for path in PUBLISHED.glob("*.json") if re.fullmatch(pattern, path.stem))
    return sorted(found, key=lambda each: each.title)


def generated(*sizes: str) -> list[Benchmark]:
    """The proofs on the paper's families, size by size."""
    return [each for size in sizes for each in published(rf"\w+-{size}")]
