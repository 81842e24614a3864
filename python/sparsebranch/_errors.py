"""What can go wrong."""

from numbers import Integral

from sparsebranch._hook import MOST_THREADS


class SparsebranchError(Exception):
    """The base of this package's exceptions."""


class InputError(SparsebranchError, ValueError):
    """A file or an argument is at fault; the message says where and why."""


class IncompatibleScipError(SparsebranchError, ImportError):
    """The installed PySCIPOpt holds a SCIP that is not of release 10."""


def check_threads(threads: object) -> None:
    is_count = isinstance(threads, Integral) and not isinstance(threads, bool) and 1 <= int(threads) <= MOST_THREADS
    if threads is not None and not is_count:
        raise InputError(f"threads must be from 1 to {MOST_THREADS}, not {threads!r}")
