"""Runs trials in a child process, so that a crash or a hang is one outcome and not the end of the run."""

import os
import pickle
import signal
import tempfile
import traceback
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

from .judge import Outcome
from .problem import Problem
from .routes import Routes
from .trials import Trial

Report = list[dict[str, Any]]


def outcomes_of(
    problem: Problem, trials: list[Trial], folder: Path, patience: float
) -> tuple[list[Outcome], Report | None]:
    """One outcome for each trial, up to the first that hangs; and the library's report, if it has one.

    A hang is a solve of more than `patience` CPU seconds. SCIP gets no time limit, since a model may act otherwise
    under one.
    """
    outcomes: list[Outcome] = []
    report = None
    while len(outcomes) < len(trials) and not (outcomes and outcomes[-1].status == "hang"):
        reading, writing = os.pipe()
        child = os.fork()
        if not child:
            os.close(reading)
            _serve(problem, trials[len(outcomes) :], folder, patience, os.fdopen(writing, "wb"))
        os.close(writing)
        with os.fdopen(reading, "rb") as pipe:
            while pipe.peek(1):
                message = pickle.load(pipe)
                if isinstance(message, Outcome):
                    outcomes.append(message)
                else:
                    report = message
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if code and len(outcomes) == len(trials):
            outcomes.pop()
        if -code in (signal.SIGPROF, signal.SIGALRM):
            outcomes.append(Outcome("hang", message=f"no answer in {patience:g} s"))
        elif code:
            outcomes.append(Outcome("crash", message=signal.Signals(-code).name if code < 0 else f"exit code {code}"))
    return outcomes, report


def _serve(problem: Problem, trials: list[Trial], folder: Path, patience: float, pipe: BinaryIO) -> NoReturn:
    def send(message: object) -> None:
        pickle.dump(message, pipe)
        pipe.flush()

    code = 1
    try:
        # Warnings are expected, and SCIP's errors are told by the outcome.
        log = os.open(folder / "messages.txt", os.O_WRONLY | os.O_CREAT | os.O_APPEND)
        os.dup2(log, 1)
        os.dup2(log, 2)
        # This process runs no exit handlers, so its temporary files must go with the folder.
        os.environ["TMPDIR"] = tempfile.tempdir = str(folder)
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        with Routes(problem, folder, patience) as routes:
            for trial in trials:
                signal.setitimer(signal.ITIMER_PROF, patience)
                # For a solve that waits. This is later than a command is stopped, which would else be left running.
                signal.setitimer(signal.ITIMER_REAL, 10 * patience)
                send(outcome := routes.solve(trial))
                if outcome.status == "hang":
                    break
            send(routes.report())
        code = 0
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(code)
