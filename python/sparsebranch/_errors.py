"""What can go wrong."""


class SparsebranchError(Exception):
    """The base of this package's exceptions."""


class InputError(SparsebranchError, ValueError):
    """A file or an argument is at fault; the message says where and why."""


class IncompatibleScipError(SparsebranchError, ImportError):
    """The installed PySCIPOpt holds a SCIP that is not of release 10."""
