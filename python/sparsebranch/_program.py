"""Functions that run the native program."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sparsebranch._errors import InputError, SparsebranchError
from sparsebranch._files import PROGRAM, StrPath

_BAD_INPUT = 2

# The program is apart from our terminal, so that it hears Ctrl-C once, from us, in a notebook too.
if sys.platform == "win32":
    _APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    _INTERRUPT = signal.CTRL_BREAK_EVENT
else:
    _APART: dict[str, Any] = {"start_new_session": True}
    _INTERRUPT = signal.SIGINT


@dataclass(frozen=True)
class LearningResult:
    model: Path
    verdict: str
    is_faster: bool
    # All that `sparsebranch learn --json` prints.
    details: dict[str, Any]


def _interrupt(process: subprocess.Popen[str]) -> None:
    try:
        process.send_signal(_INTERRUPT)
    except OSError:
        # On Windows that takes a console.
        process.kill()


def _own_environment() -> dict[str, str]:
    """Leads the program to the SCIP of this Python, whichever environment is active."""
    module = getattr(find_spec("pyscipopt"), "origin", None)
    return {"VIRTUAL_ENV": str(Path(module).parents[1]) if module else sys.prefix, "CONDA_PREFIX": sys.prefix}


def run_command(command: str, options: Mapping[str, object], operands: Iterable[StrPath], verbose: bool = False) -> Any:
    lists = {name: value if isinstance(value, list) else [value] for name, value in options.items()}
    given = [(name, value) for name, values in lists.items() for value in values if value is not None]
    flags = [f"--{name}" if value is True else f"--{name}={value}" for name, value in given]
    words = [os.fspath(PROGRAM), command, "--json", *flags, "--", *(os.fspath(operand) for operand in operands)]
    pipe, messages = subprocess.PIPE, []
    environment = os.environ | _own_environment()
    with subprocess.Popen(words, stdout=pipe, stderr=pipe, encoding="utf-8", env=environment, **_APART) as process:
        try:
            for line in process.stderr or []:
                messages.append(line)
                if verbose:
                    sys.stderr.write(line)
            output, _ = process.communicate()
        except BaseException:
            _interrupt(process)
            process.wait()
            raise
    if process.returncode != 0:
        kind = InputError if process.returncode == _BAD_INPUT else SparsebranchError
        raise kind(("\n" + "".join(messages)).rpartition("\nerror: ")[2].strip())
    return json.loads(output)


def learn(
    instances: StrPath | Iterable[StrPath],
    out: StrPath,
    *,
    budget: float | str | None = None,
    jobs: int | None = None,
    seed: int = 0,
    settings: StrPath | None = None,
    start_from: StrPath | None = None,
    gap: float | str | None = None,
    deadline: float | str | None = None,
    stop_at_first_plan: bool = False,
    stop_at: float | None = None,
    prove: bool = False,
    family: int | None = None,
    threads: int | None = None,
    verbose: bool = True,
) -> LearningResult:
    """Learns a model from instance files or folders, and writes it to `out`.

    `budget` is wall time, in seconds or as text such as "10m", which is the default. `settings` is a
    `.set` file that stays fixed. `start_from` is a model whose settings and rule are tried first.
    `family` picks one of several among the instances, and `threads` a team for solves of so many.
    If this is interrupted, the same call resumes it.

    The goal is the time to a proof, or to a `gap` such as 0.01 or "1%", to the first plan, or to one
    that is as good as `stop_at`. With a `deadline` it is the best plan by then. Recordings that mostly
    ended at a time limit bring that deadline with them, unless `prove` is set.
    """
    operands = [instances] if isinstance(instances, str | os.PathLike) else instances
    options = {
        "out": os.fspath(out),
        "budget": budget,
        "jobs": jobs,
        "seed": seed,
        "gap": gap,
        "deadline": deadline,
        "stop-at-first-plan": stop_at_first_plan or None,
        "stop-at": stop_at,
        "prove": prove or None,
        "family": family,
        "threads": threads,
        "settings": settings and os.fspath(settings),
        "start-from": start_from and os.fspath(start_from),
    }
    details = run_command("learn", options, operands, verbose)
    return LearningResult(Path(out), details["verdict"]["text"], details["verdict"]["conclusion"] == "faster", details)


def export_settings(model: StrPath, out: StrPath) -> None:
    """Writes a model's settings as a `.set` file, which any SCIP reads. Its comments say what it lacks."""
    Path(out).write_text(run_command("explain", {"settings": True}, [model])["text"])
