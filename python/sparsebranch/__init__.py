"""Learned branching rules for SCIP.

>>> sparsebranch.attach(problem, "rule.json")  # a pyscipopt.Model
>>> problem.optimize()
"""

from sparsebranch._errors import IncompatibleScipError, InputError, SparsebranchError
from sparsebranch._native import attach, feature_names, score
from sparsebranch._program import LearningResult, export_settings, learn
from sparsebranch._samples import Samples, load_samples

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
]
