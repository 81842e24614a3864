"""The command line. Its exit code is 1 if a model caused a fault."""

import argparse
import contextlib
import ctypes
import functools
import importlib
import itertools
import json
import math
import multiprocessing
import shlex
import sys
import tempfile
import zipfile
from pathlib import Path

from . import summary
from .examination import Record, examine, reproduce
from .generator import features_of
from .models import ROOT
from .trials import SOLVES_PER_PROBLEM

# Runs with different seeds share no problem.
_PROBLEMS_PER_SEED = 1_000_000


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m tests.awkward", description="Looks for answers that a model changes.")
    parser.add_argument("--solves", type=int, default=3000, metavar="N", help="how many solves under a model")
    parser.add_argument("--seed", type=int, default=0, metavar="S")
    parser.add_argument("--skip", type=int, default=0, metavar="N", help="leaves out the seed's first problems")
    parser.add_argument("--jobs", type=int, default=1, metavar="J")
    parser.add_argument("--package", type=Path, metavar="FOLDER", help="an unpacked wheel, in place of that in dist/")
    parser.add_argument("--out", type=Path, metavar="FILE.jsonl", help="keeps each problem's result, and resumes")
    parser.add_argument("--patience", type=float, default=30, metavar="SECONDS", help="CPU time that counts as a hang")
    parser.add_argument("--having", nargs="+", default=[], metavar="FEATURE", help="only problems with all of these")
    parser.add_argument("--only", metavar="PROBLEM:TRIAL", help="runs one trial, as a fault's line names it")
    parser.add_argument("--write", type=Path, metavar="FOLDER", help="keeps the problem and model of --only")
    return parser.parse_args()


def _unpacked(folder: str) -> Path:
    wheel = next(ROOT.glob("dist/sparsebranch-*.whl"), None) or sys.exit("error: no wheel in dist/; run make package")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder)
    Path(folder, "sparsebranch/bin/sparsebranch").chmod(0o755)
    return Path(folder)


def _resumed(out: Path | None) -> dict[int, Record]:
    if not out or not out.exists():
        return {}
    # A run that was stopped may have left half a line.
    whole = out.read_bytes().rpartition(b"\n")
    with out.open("r+b") as file:
        file.truncate(len(whole[0] + whole[1]))
    return {record["problem"]: record for record in map(json.loads, whole[0].splitlines())}


def _print_faults(record: Record, package: Path | None) -> None:
    command = [sys.executable, "-m", "tests.awkward", *(["--package", str(package)] if package else [])]
    for each in summary.blamed([record], "model"):
        again = shlex.join([*command, "--only", f"{record['problem']}:{each['trial']}"])
        print(f"{again}  # {each['kind']} by {each['route']}: {each['detail']} [{' '.join(record['features'])}]")
    sys.stdout.flush()


def _run(arguments: argparse.Namespace) -> bool:
    first, known = arguments.seed * _PROBLEMS_PER_SEED, _resumed(arguments.out)
    problems = range(first + arguments.skip, first + _PROBLEMS_PER_SEED)
    suited = (seed for seed in problems if {*arguments.having} <= {*features_of(seed)})
    records: list[Record] = []
    run_one = functools.partial(examine, patience=arguments.patience)
    with contextlib.ExitStack() as stack:
        out = arguments.out and stack.enter_context(arguments.out.open("a"))
        pool = arguments.jobs > 1 and stack.enter_context(multiprocessing.get_context("fork").Pool(arguments.jobs))
        # More than one round only if a problem is skipped, or cut short by a hang.
        while (lacking := arguments.solves - int(summary.total(records, "solves"))) > 0:
            seeds = list(itertools.islice(suited, math.ceil(lacking / SOLVES_PER_PROBLEM)))
            if not seeds:
                sys.exit("error: too few problems have those features")
            for record in (known[seed] for seed in seeds if seed in known):
                records.append(record)
                _print_faults(record, arguments.package)
            for record in (pool.imap_unordered if pool else map)(run_one, [s for s in seeds if s not in known]):
                records.append(record)
                if out:
                    print(json.dumps(record), file=out, flush=True)
                _print_faults(record, arguments.package)
    print(*summary.lines_of(records), sep="\n")
    return bool(summary.blamed(records, "model"))


def _keep_freed_memory() -> None:
    """Each new SCIP would otherwise take its pages from the kernel again, which is a sixth of all the time."""
    trim_threshold, mmap_threshold, libc = -1, -3, ctypes.CDLL(None)
    libc.mallopt(trim_threshold, 1 << 30)
    libc.mallopt(mmap_threshold, 1 << 25)


def main() -> bool:
    arguments = _arguments()
    _keep_freed_memory()
    with tempfile.TemporaryDirectory(prefix="awkward-") as folder:
        package = (arguments.package or _unpacked(folder)).resolve()
        sys.path.insert(0, str(package))
        # Once, for all the child processes.
        if not Path(str(importlib.import_module("sparsebranch").__file__)).is_relative_to(package):
            sys.exit(f"error: {package} holds no sparsebranch package")
        if arguments.only:
            seed, position = map(int, arguments.only.split(":"))
            return reproduce(seed, position, arguments.patience, arguments.write)
        return _run(arguments)


if __name__ == "__main__":
    sys.exit(int(main()))
