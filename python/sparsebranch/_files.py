"""Where the native program, the native library and their SCIP are."""

import importlib.util
import os
from pathlib import Path

from sparsebranch._errors import IncompatibleScipError

StrPath = str | os.PathLike[str]

PROGRAM = Path(__file__).with_name("bin") / "sparsebranch"
LIBRARY = Path(__file__).with_name("lib") / "libsparsebranch.so"
# The build writes here the file name of the SCIP that both were linked to.
_SCIP_NAME = LIBRARY.with_name("scip-name.txt")


def incompatible() -> IncompatibleScipError:
    return IncompatibleScipError(
        "the installed PySCIPOpt does not hold the SCIP that sparsebranch was built for; "
        "run 'pip install --force-reinstall --only-binary pyscipopt pyscipopt==6.3.0'"
    )


def scip_library() -> Path:
    """PySCIPOpt's copy of SCIP, which must be the very one that we need."""
    package = importlib.util.find_spec("pyscipopt")
    if package is None or package.origin is None:
        raise incompatible()
    library = Path(package.origin).parent.with_name("pyscipopt.libs") / _SCIP_NAME.read_text()
    if not library.exists():
        raise incompatible()
    return library


def program_environment() -> dict[str, str]:
    """PySCIPOpt may be installed in another folder than we are."""
    folder = scip_library().parent
    if folder.parent == Path(__file__).parent.parent:
        return dict(os.environ)
    folders = [str(folder), os.environ.get("LD_LIBRARY_PATH", "")]
    return {**os.environ, "LD_LIBRARY_PATH": os.pathsep.join(filter(None, folders))}
