"""Offers each PySCIPOpt solve to the native library, while the environment asks for that.

`sparsebranch run` gives this file to its program as `sitecustomize`. It then runs at the start of
every Python, where this package may not be installed, so it stands alone and imports little.
"""

from __future__ import annotations

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    import ctypes
    from collections.abc import Callable, Sequence
    from importlib.machinery import ModuleSpec
    from types import ModuleType
    from typing import Any

_WISHES = ["SPARSEBRANCH_MODEL", "SPARSEBRANCH_RECORD", "SPARSEBRANCH_TALLY"]
_SOLVING = ["optimize", "optimizeNogil", "solveConcurrent", "presolve"]
_SETTING = ["resetParam", *(f"set{kind}Param" for kind in ["", "Bool", "Int", "Longint", "Real", "Char"])]
_EMPHASISING = {"setHeuristics": "heuristics", "setSeparating": "separating", "setPresolve": "presolving"}
_SCIP_OKAY = 1

# By path: the library, or why it cannot be used.
_libraries: dict[str, ctypes.CDLL | str] = {}
_said: set[str] = set()


def pointer_of(problem: Any) -> ctypes.c_void_p:
    import ctypes

    signature = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    pointer_in = signature(("PyCapsule_GetPointer", ctypes.pythonapi))
    return ctypes.c_void_p(pointer_in(problem.to_ptr(give_ownership=False), b"scip"))


def shares_scip(library: ctypes.CDLL) -> bool:
    """Another SCIP's pointer would be misread, so the two must resolve to the very same code."""
    import ctypes

    extension = ctypes.CDLL(sys.modules["pyscipopt.scip"].__file__)
    functions = [getattr(each, "SCIPcreate", None) for each in (library, extension)]
    return len({function and ctypes.cast(function, ctypes.c_void_p).value for function in functions}) == 1


def _load(path: str) -> ctypes.CDLL | str:
    import ctypes

    if not path:
        return "this installation has no libsparsebranch.so; use the wheel or the archive"
    another = "this PySCIPOpt holds another SCIP than ours; install its wheel of version 6.3.0"
    try:
        library = ctypes.CDLL(path)
    except OSError as error:
        return another if "libscip" in str(error) else str(error)
    library.sparsebranch_last_error.restype = ctypes.c_char_p
    return library if shares_scip(library) else another


def _call(function: str, problem: Any, *texts: str) -> str | None:
    """Returns why it failed."""
    path = os.environ.get("SPARSEBRANCH_LIBRARY", "")
    if path not in _libraries:
        _libraries[path] = _load(path)
    library = _libraries[path]
    if isinstance(library, str):
        return library
    try:
        pointer = pointer_of(problem)
    except ValueError:
        return "its SCIP has been freed"
    if getattr(library, function)(pointer, *map(os.fsencode, texts)) != _SCIP_OKAY:
        return str(library.sparsebranch_last_error().decode())
    return None


def _warn(cause: str) -> None:
    import contextlib
    import json

    warning = f"a problem was solved as it is, since {cause}"
    tally = os.environ.get("SPARSEBRANCH_TALLY")
    if tally:
        with contextlib.suppress(OSError), open(tally, "a") as file:  # noqa: PTH123
            file.write(f'"solve"\n{json.dumps({"warning": warning})}\n')
    elif warning not in _said:
        _said.add(warning)
        print(f"sparsebranch: warning: {warning}", file=sys.stderr)


def _invite(problem: Any, *_: object) -> None:
    cause = _call("sparsebranch_invite", problem, *(os.environ.get(name, "") for name in _WISHES))
    if cause:
        _warn(cause)


def _keep_parameter(problem: Any, name: object = "", *_: object) -> None:
    _call("sparsebranch_keep", problem, f"{name} = ?")


def _keep_file(problem: Any, file: object = "", *_: object) -> None:
    from pathlib import Path

    # PySCIPOpt reports a file that cannot be read, and a pipe can be read only once.
    if Path(str(file)).is_file() and os.access(str(file), os.R_OK):
        _call("sparsebranch_keep", problem, Path(str(file)).read_text(errors="ignore"))


def _keep_topic(topic: str) -> Callable[..., object]:
    return lambda problem, *_: _call("sparsebranch_keep", problem, f"emphasis: {topic} ?")


def _preceded(method: Callable[..., Any], action: Callable[..., object]) -> Callable[..., Any]:
    import functools

    @functools.wraps(method)
    def wrapper(*arguments: Any, **keywords: Any) -> Any:
        if arguments and any(map(os.environ.get, _WISHES)):
            action(*arguments, *(keywords[key] for key in ["name", "file"] if key in keywords))
        return method(*arguments, **keywords)

    wrapper.__dict__["is_sparsebranch_hook"] = True
    return wrapper


def _patch(model_class: type) -> None:
    """Changes the class itself, which reaches every subclass and every name already bound to it."""
    import ctypes
    import gc

    # A Cython class refuses new attributes, but its dictionary is an ordinary one.
    (members,) = gc.get_referents(model_class.__dict__)
    if hasattr(members.get("optimize"), "is_sparsebranch_hook"):
        return
    actions: dict[str, Callable[..., object]] = {
        **dict.fromkeys(_SOLVING, _invite),
        **dict.fromkeys(_SETTING, _keep_parameter),
        **{name: _keep_topic(topic) for name, topic in _EMPHASISING.items()},
        "readParams": _keep_file,
    }
    members.update({name: _preceded(members[name], action) for name, action in actions.items() if name in members})
    ctypes.pythonapi.PyType_Modified(ctypes.py_object(model_class))


class _Finder:
    """Leaves the search for PySCIPOpt's extension to the other finders, and patches it once it has run."""

    is_searching = False

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name != "pyscipopt.scip" or self.is_searching:
            return None
        self.is_searching = True
        try:
            finders = [finder for finder in sys.meta_path if hasattr(finder, "find_spec")]
            spec = next(filter(None, (finder.find_spec(name, path, target) for finder in finders)), None)
        finally:
            self.is_searching = False
        if spec and spec.loader:
            execute = spec.loader.exec_module

            def execute_and_patch(module: ModuleType) -> None:
                execute(module)
                _patch(module.Model)

            spec.loader.exec_module = execute_and_patch  # type: ignore[method-assign]
        return spec


def install() -> None:
    if "pyscipopt.scip" in sys.modules:
        _patch(sys.modules["pyscipopt.scip"].Model)
    elif not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


def _run_the_hidden_sitecustomize() -> None:
    folder = __file__.rpartition(os.sep)[0]
    sys.path[:] = [entry for entry in sys.path if entry != folder]
    ours = sys.modules.pop(__name__)
    try:
        __import__(__name__)
    except ImportError as error:
        if error.name != __name__:
            raise
    finally:
        sys.modules.setdefault(__name__, ours)


if __name__ == "sitecustomize":
    install()
    _run_the_hidden_sitecustomize()
