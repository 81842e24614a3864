"""What can go wrong."""


class SparsebranchError(Exception):
    """The base of this package's exceptions."""


class InputError(SparsebranchError, ValueError):
    """A file or an argument is at fault; the message says where and why."""


class IncompatibleScipError(SparsebranchError, ImportError):
    """The installed PySCIPOpt holds another SCIP than the one that this package was built for."""
