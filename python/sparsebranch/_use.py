"""What `sparsebranch run` does for a program, from within that program."""

import atexit
import contextlib
import functools
import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from typing import Any

from sparsebranch import _hook
from sparsebranch._errors import InputError, check_threads
from sparsebranch._files import StrPath
from sparsebranch._program import run_command


@functools.cache
def _folder() -> str:
    folder, owner = tempfile.mkdtemp(prefix="sparsebranch-"), os.getpid()
    atexit.register(lambda: shutil.rmtree(folder, ignore_errors=True) if os.getpid() == owner else None)
    return folder


def _set(variables: Mapping[str, str | None]) -> None:
    for name, value in variables.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


class Use(contextlib.AbstractContextManager["Use"]):
    """What `use` returns."""

    def __init__(self, names: Iterable[str], tally: str) -> None:
        self._before, self._tally = {name: os.environ.get(name) for name in names}, tally

    def __exit__(self, *_: object) -> None:
        _set(self._before)

    def report(self) -> dict[str, Any]:
        """For each solve since that call, which model applied or why none did, as `run --report` writes it."""
        return dict(run_command("tally", {}, [self._tally]))


def use(
    model: StrPath | Iterable[StrPath] | None = None,
    *,
    record: StrPath | None = None,
    label: str | None = None,
    threads: int | None = 1,
) -> Use:
    """Gives the model to every SCIP solve from now on, in this process and in those that it starts.

    Of several models, each problem gets the one that fits it. `record` is a folder to keep each
    distinct problem in, and `label` what to call those in results. In a `with` statement, this lasts
    until the block ends; otherwise until the next call, and `use()` with no arguments ends it.
    `threads` are for each solve that sets no count of its own. The result's `report()` says what each solve got.
    """
    models = [model] if isinstance(model, str | os.PathLike) else list(model or [])
    if record is not None and not os.fspath(record):
        raise InputError("record must name a folder")
    check_threads(threads)
    threads = threads or 1
    options = {"model": [os.fspath(each) for each in models], "record": record and os.fspath(record)}
    found = run_command("environment", options | {"threads": threads}, [_folder()])
    variables = {name: os.fsdecode(bytes(value)) for name, value in found.items()}
    descriptor, tally = tempfile.mkstemp(prefix="tally-", dir=_folder())
    os.close(descriptor)
    variables["SPARSEBRANCH_LABEL"] = str(label) if record and label is not None else ""
    variables["SPARSEBRANCH_USE_TALLY"] = tally if models or record or threads > 1 else ""
    changed = {name: value for name, value in variables.items() if os.environ.get(name, "") != value}
    result = Use(changed, tally)
    _set(changed)
    _hook.install()
    return result
