"""Learned branching rules for SCIP.

>>> sparsebranch.use("rule.json")  # for every solve from now on
>>> sparsebranch.attach(problem, "rule.json")  # or for one pyscipopt.Model
"""

import importlib

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sparsebranch._errors import IncompatibleScipError, InputError, SparsebranchError
    from sparsebranch._native import attach, feature_names, score
    from sparsebranch._program import LearningResult, export_settings, learn
    from sparsebranch._samples import Samples, load_samples
    from sparsebranch._use import use

__all__ = [
    "IncompatibleScipError",
    "InputError",
    "LearningResult",
    "Samples",
    "SparsebranchError",
    "attach",
    "export_settings",
    "feature_names",
    "learn",
    "load_samples",
    "score",
    "use",
]


def __getattr__(name: str) -> object:
    """Imports on first use, since NumPy alone would triple the time that the command takes to start."""
    if name in __all__:
        for module_name in ["_errors", "_program", "_use", "_native", "_samples"]:
            module = importlib.import_module(f"{__name__}.{module_name}")
            if hasattr(module, name):
                return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
