"""Calls into the native library. Once a rule is attached, no Python runs when SCIP branches."""

import ctypes
import functools
import os
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sparsebranch._errors import IncompatibleScipError, InputError, SparsebranchError, check_threads
from sparsebranch._files import LIBRARY, StrPath
from sparsebranch._hook import adopt, pointer_of

if TYPE_CHECKING:
    import pyscipopt

_SCIP_OKAY = 1
_SCIP_INVALIDDATA = -9
_FEATURE_COUNT = 101
_NameCallback = ctypes.CFUNCTYPE(None, ctypes.c_char_p)


@functools.cache
def _library() -> ctypes.CDLL:
    # It keeps the GIL, which PySCIPOpt needs to print an error of SCIP's.
    library = ctypes.PyDLL(str(LIBRARY))
    library.sparsebranch_attach.argtypes = [ctypes.c_void_p, ctypes.c_char_p]
    array = (ctypes.c_void_p, ctypes.c_size_t)
    library.sparsebranch_score_columns.argtypes = [ctypes.c_char_p, *array, *array, ctypes.c_void_p, _NameCallback]
    library.sparsebranch_feature_name.argtypes = [ctypes.c_size_t]
    library.sparsebranch_feature_name.restype = ctypes.c_char_p
    library.sparsebranch_last_error.restype = ctypes.c_char_p
    return library


@functools.cache
def _refusal() -> str | None:
    return adopt(_library())


def _check(code: int) -> None:
    if code != _SCIP_OKAY:
        kind = InputError if code == _SCIP_INVALIDDATA else SparsebranchError
        raise kind(_library().sparsebranch_last_error().decode())


def attach(problem: "pyscipopt.Model", model: StrPath, *, threads: int | None = None) -> None:
    """Installs a model's branching rule and its settings; then call `problem.optimize()` as usual.

    `model` is a model file, or a shipped model such as "builtin:auctions-small". Parameters that
    you change before, or set afterwards, override the model's. `threads` sets `parallel/maxnthreads`.
    """
    import pyscipopt

    if not isinstance(problem, pyscipopt.Model):
        raise TypeError(f"the first argument must be a pyscipopt.Model, not {type(problem).__name__}")
    if cause := _refusal():
        raise IncompatibleScipError(cause)
    check_threads(threads)
    _check(_library().sparsebranch_attach(pointer_of(problem), os.fsencode(model)))
    if threads is not None:
        problem.setParam("parallel/maxnthreads", threads)


def feature_names() -> list[str]:
    """The 101 features, in the order of the columns of samples."""
    return [_library().sparsebranch_feature_name(index).decode() for index in range(_FEATURE_COUNT)]


def score(model: StrPath, features: ArrayLike, columns: Sequence[str] | None = None) -> NDArray[np.float64]:
    """Scores each row of `features`; the rule branches on the highest.

    `columns` names the array's columns, if they are not all 101 in the order of `feature_names()`.
    It may name signals too; those that the rule uses and that are missing are estimated, with a warning.
    """
    given = feature_names() if columns is None else list(columns)
    values = np.asarray(features, dtype=np.float64, order="C")
    if values.ndim != 2 or values.shape[1] != len(given):
        raise InputError(f"expected an array of shape (candidates, {len(given)}), not {values.shape}")
    names = (ctypes.c_char_p * len(given))(*(name.encode() for name in given))
    scores = np.empty(len(values))
    estimated: list[bytes] = []
    arrays = [names, len(given), values.ctypes.data, len(values), scores.ctypes.data]
    _check(_library().sparsebranch_score_columns(os.fsencode(model), *arrays, _NameCallback(estimated.append)))
    if estimated:
        missing = b", ".join(estimated).decode()
        warnings.warn(f"only a running SCIP knows these features, so they were estimated: {missing}", stacklevel=2)
    return scores
