"""Rewrites all that quotes the published benchmarks: the docs' tables, the page's overview and the shipped verdicts.

With --check, it only fails if they are stale.
"""

import json
import re
import sys
from pathlib import Path

from scripts.tables.benchmarks import PUBLISHED, Json, generated
from scripts.tables.deadlines import deadline_tables, shipped
from scripts.tables.markdown import Row, table
from scripts.tables.proofs import proof_tables
from scripts.tables.site import overview, verdict


def reproduction() -> str:
    report = json.loads((PUBLISHED / "reproduction-laptop.json").read_text())

    def text(cell: str | float) -> str:
        return cell if isinstance(cell, str) else f"{cell:+.3f}" if cell else "·"

    def section(each: Json) -> str:
        rows: list[Row] = [[label, *map(text, cells)] for label, cells in each["rows"]]
        return f"\n### {each['title']}\n\n{each['note']}\n\n{table(' | '.join(each['header']), rows)}"

    notes = "".join(f"- {note}\n" for note in report["notes"])
    return notes + "".join(map(section, [*report["tables"], report["heat_map"]]))


def current_files() -> dict[Path, str]:
    files, current = {Path("static/overview.json"): overview()}, proof_tables() | deadline_tables()
    for path in map(Path, ["README.md", "docs/performance.md", "docs/reproduction.md"]):
        text = re.sub(r"(<!-- table: (\w+) -->\n)(\|.*\n)*", lambda at: at[1] + current[at[2]], path.read_text())
        files[path] = re.sub(r"(?s)(<!-- report -->\n).*", lambda match: match[1] + reproduction(), text)
    for each in [*generated("small", "medium"), *shipped()]:
        path = Path(f"static/models/{each.ours['method']}.json")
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
