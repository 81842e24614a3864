"""Rewrites the tables in the README and docs/performance.md from the published benchmarks.

With --check, it only fails if they are stale.
"""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

Json = dict[str, Any]

PROGRAM = "target/release/sparsebranch"
PAPER = json.loads(Path("static/paper.json").read_text())["cells"]


def report(path: Path, *options: str) -> Json:
    result: Json = json.loads(subprocess.check_output([PROGRAM, "report", path, *options, "--json"]))
    return result


def speedup(path: Path, method: str, baseline: str) -> str:
    if method == baseline:
        return "1"
    if not {method, baseline} <= {each["name"] for each in report(path)["methods"]}:
        return "not run"
    figure = next(row for row in report(path, "--baseline", baseline)["summary"] if row["method"] == method)["speedup"]
    return "{:.2f}× ({:.2f}–{:.2f})".format(figure["ratio"], *figure["interval"])


def table(header: str, rows: list[list[object]]) -> str:
    lines = [header, " | ".join("---" for _ in header.split("|")), *(" | ".join(map(str, row)) for row in rows)]
    return "".join(f"| {line} |\n" for line in lines)


def papers_speedup(cell: str) -> str:
    times = {method: time for method, _, time, _ in PAPER[cell]}
    return f"{times['SCIP'] / min(times['QL'], times['QS']):.2f}×"


def tables() -> dict[str, str]:
    headline: list[list[object]] = []
    whole: list[list[object]] = []
    rivals: list[list[object]] = []
    alone: list[list[object]] = []
    for path in sorted(Path("static/benchmarks").glob("*.json"), key=lambda path: ("medium" in path.name, path.name)):
        benchmark, cell = report(path), path.stem.removesuffix("-rule-alone")
        baseline, ours = benchmark["summary"][:2]
        title, total = benchmark["title"].split(":")[0], speedup(path, ours["method"], baseline["method"])
        figures = [f"{ours['solved']}/{ours['problems']}", f"{baseline['time']:.2f}", f"{ours['time']:.2f}", total]
        share = f"{100 * ours['rule_share']:.1f}%"
        if path.stem.endswith("-rule-alone"):
            memory = f"{100 * (ours['peak_memory_bytes'] / baseline['peak_memory_bytes'] - 1):+.1f}%"
            alone.append([title, *figures, papers_speedup(cell), share, memory])
            continue
        has_rule = benchmark["methods"][1]["rule"] == "learned"
        own = speedup(path, ours["method"], "scip (tuned)") if has_rule else "no rule won"
        stock, highs = (speedup(path, ours["method"], rival) for rival in ["scip (stock)", "HiGHS"])
        headline.append([title, *(text.split(" (")[0] for text in [total, stock, own])])
        whole.append([title, *figures, papers_speedup(cell), share])
        rivals.append([title, own, stock, highs])
    common = "Family | Solved | SCIP (s) | Model (s) | Speed-up (95%) | The paper's | Features and scoring"
    return {
        "headline": table(
            "Family | Against SCIP, paper's settings | Against stock SCIP | The rule's own share", headline
        ),
        "whole": table(common, whole),
        "rivals": table("Family | Tuned SCIP, no learned rule | Stock SCIP | HiGHS", rivals),
        "alone": table(f"{common} | Peak memory", alone),
    }


def main() -> None:
    current = tables()
    for path in [Path("README.md"), Path("docs/performance.md")]:
        old = path.read_text()
        new = re.sub(r"(<!-- table: (\w+) -->\n)(\|.*\n)*", lambda match: match[1] + current[match[2]], old)
        if "--check" not in sys.argv:
            path.write_text(new)
        elif new != old:
            sys.exit(f"{path} is stale; run 'make docs'")


if __name__ == "__main__":
    main()
