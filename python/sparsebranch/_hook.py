"""Tells the native library what a program does with PySCIPOpt: each setting, and each solve's start and end.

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

_TALLIES = ["SPARSEBRANCH_TALLY", "SPARSEBRANCH_USE_TALLY"]
_WISHES = ["SPARSEBRANCH_MODEL", "SPARSEBRANCH_RECORD", "SPARSEBRANCH_LABEL", "SPARSEBRANCH_THREADS", *_TALLIES]
_STEERING = ["SPARSEBRANCH_MODEL", "SPARSEBRANCH_THREADS"]
MOST_THREADS = 64
_SOLVING = ["optimize", "optimizeNogil", "solveConcurrent", "presolve"]
_SETTING = ["resetParam", *(f"set{kind}Param" for kind in ["", "Bool", "Int", "Longint", "Real", "Char"])]
_EMPHASISING = {"setHeuristics": "heuristics", "setSeparating": "separating", "setPresolve": "presolving"}
_EMPHASES = ["default", "cpsolver", "easycip", "feasibility", "hardlp", "optimality", "numerics"]
# The parameters of our plugins, which SCIP cannot take out again, and which another problem would refuse.
_OURS = r"(?:\w+/)?sparsebranch(?:_hints|_plan|_rows)?/\w+"
_SCIP_OKAY = 1

# By path: the library if it loads, and why it can give no model.
_libraries: dict[str, tuple[ctypes.CDLL | None, str | None]] = {}
# Those that may have a guest in a problem, whatever the environment says now.
_watchers: list[ctypes.CDLL] = []
_said: set[str] = set()
# What `_outsider.py` defines, once it is needed.
_outsider: dict[str, Any] = {}


def pointer_of(problem: Any) -> ctypes.c_void_p:
    import ctypes

    signature = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    pointer_in = signature(("PyCapsule_GetPointer", ctypes.pythonapi))
    return ctypes.c_void_p(pointer_in(problem.to_ptr(give_ownership=False), b"scip"))


def adopt(library: ctypes.CDLL) -> str | None:
    """Makes the library use PySCIPOpt's SCIP and hear of its solves, or else says why it cannot."""
    import ctypes

    library.sparsebranch_last_error.restype = ctypes.c_char_p
    extension = getattr(sys.modules.get("pyscipopt.scip"), "__file__", "")
    if library.sparsebranch_adopt(os.fsencode(extension)) != _SCIP_OKAY:
        cause = library.sparsebranch_last_error().decode()
        return f'PySCIPOpt\'s solver {cause}; for models, run pip install "pyscipopt>=6,<7"'
    _watch(library)
    return None


def _load(path: str) -> tuple[ctypes.CDLL | None, str | None]:
    import ctypes

    if not path:
        return None, "this installation has no C library; use the wheel or the archive"
    try:
        # It keeps the GIL, which PySCIPOpt needs to print an error of SCIP's.
        library = ctypes.PyDLL(path)
    except OSError as error:
        return None, str(error)
    return library, adopt(library)


def _watch(library: ctypes.CDLL) -> None:
    """Another copy of this module may have patched the class, so the list is the one that it holds."""
    import ctypes

    install()
    watchers = sys.modules["pyscipopt.scip"].Model.optimize.sparsebranch_watchers
    if all(known._handle != library._handle for known in watchers):
        library.sparsebranch_withdraw.restype = library.sparsebranch_takes_over.restype = ctypes.c_bool
        watchers.append(library)


def _wished_library() -> tuple[ctypes.CDLL | None, str | None]:
    if not any(map(os.environ.get, _WISHES)):
        return None, None
    path = os.environ.get("SPARSEBRANCH_LIBRARY", "")
    if path not in _libraries:
        _libraries[path] = _load(path)
    return _libraries[path]


def _report_missed_solve(cause: str) -> None:
    import contextlib
    import json

    warning, solve = (
        f"a problem was solved as it is, since {cause}",
        [os.getpid(), int.from_bytes(os.urandom(3), "big")],
    )
    notes: list[object] = [{"solve": None}, {"warning": warning}, {"reason": cause}]
    for tally in filter(None, map(os.environ.get, _TALLIES)):
        with contextlib.suppress(OSError), open(os.open(tally, os.O_WRONLY | os.O_APPEND), "a") as file:  # noqa: PTH123
            file.write("".join(json.dumps([*solve, note]) + "\n" for note in notes))
    if not os.environ.get(_TALLIES[0]) and warning not in _said:
        _said.add(warning)
        print(f"sparsebranch: warning: {warning}", file=sys.stderr)


def _invite(problem: Any) -> Callable[[], None] | None:
    """Returns what is to be called after a solve that the library has no guest in."""
    import ctypes

    library, cause = _wished_library()
    wishes = (ctypes.c_char_p * len(_WISHES))(*(os.fsencode(os.environ.get(name, "")) for name in _WISHES))
    if library and cause:
        if not _outsider:
            from pathlib import Path

            file = Path(__file__).with_name("_outsider.py")
            exec(compile(file.read_bytes(), file, "exec"), _outsider)
        _outsider["begin"](library, problem, cause, wishes)
        return lambda: _outsider["end"](library, problem)
    if library and library.sparsebranch_invite(pointer_of(problem), wishes) != _SCIP_OKAY:
        cause = library.sparsebranch_last_error().decode()
    if cause:
        _report_missed_solve(cause)
    return None


def _tell(function: str, problem: Any, *arguments: object) -> bool:
    """Returns whether any library says yes."""
    answers = [getattr(library, function)(pointer_of(problem), *arguments) for library in _watchers]
    return any(answers)


def _harmless(action: Callable[..., object], *arguments: object) -> object:
    """A fault of ours must not stop the program."""
    try:
        return action(*arguments)
    except Exception:
        return None


def _pause(problem: Any) -> None:
    solutions = problem.getNSols()
    _tell("sparsebranch_pause", problem)
    # A stopped solve may get its first plan only now, after PySCIPOpt has noted the best one.
    if problem.getNSols() > solutions:
        problem.getBestSol()


def _solving(own: Callable[..., Any], plain: Callable[..., Any] | None) -> Callable[..., Any]:
    """`plain` is given for a concurrent solve, and takes its place where we have threads for it."""

    def solve(problem: Any, *arguments: Any, **keywords: Any) -> Any:
        afterwards = None
        try:
            afterwards = _invite(problem)
        except Exception as error:
            _harmless(_report_missed_solve, f"the hook failed: {error!r}")
        _harmless(_tell, "sparsebranch_resume", problem, plain is not None)
        method = plain if plain and _harmless(_tell, "sparsebranch_takes_over", problem) else own
        try:
            try:
                return method(problem, *arguments, **keywords)
            except Exception:
                if not _harmless(_tell, "sparsebranch_withdraw", problem):
                    raise
            return method(problem, *arguments, **keywords)
        finally:
            _harmless(afterwards or (lambda: _pause(problem)))

    return solve


def _setting(method: Callable[..., Any], lines_for: Callable[[Any], str]) -> Callable[..., Any]:
    def note(problem: Any, subject: object) -> None:
        wished, _ = _wished_library()
        for library in _watchers:
            is_wished = getattr(wished, "_handle", None) == library._handle
            library.sparsebranch_note(pointer_of(problem), os.fsencode(lines_for(subject)), is_wished)

    def change(problem: Any, *arguments: Any, **keywords: Any) -> Any:
        named = (keywords[key] for key in ["name", "file", "paraemphasis"] if key in keywords)
        _harmless(note, problem, next(named, arguments[0] if arguments else ""))
        return method(problem, *arguments, **keywords)

    return change


def _lines_of_file(file: object) -> str:
    from pathlib import Path

    # A pipe can be read only once.
    return Path(str(file)).read_text(errors="ignore") if Path(str(file)).is_file() else ""


def _lines_of_emphasis(emphasis: object) -> str:
    known = sys.modules["pyscipopt"].SCIP_PARAMEMPHASIS
    return "".join(f"emphasis: {name}" for name in _EMPHASES if getattr(known, name.upper()) == emphasis)


def _getting(method: Callable[..., Any]) -> Callable[..., Any]:
    def get(problem: Any) -> dict[str, Any]:
        import re

        parameters = method(problem).items()
        return {name: value for name, value in parameters if "sparsebranch" not in name or not re.match(_OURS, name)}

    return get


def _writing(method: Callable[..., Any]) -> Callable[..., Any]:
    def take_out_ours(file: str) -> None:
        import re
        from pathlib import Path

        if Path(file).is_file():
            text, count = re.subn(rf"(?m)^(?:#.*\n)*{_OURS} = .*\n\n?", "", Path(file).read_text())
            if count:
                Path(file).write_text(text)

    def write(problem: Any, filename: Any = "param.set", *arguments: Any, **keywords: Any) -> Any:
        result = method(problem, filename, *arguments, **keywords)
        _harmless(take_out_ours, filename)
        return result

    return write


def _patch(model_class: Any) -> None:
    """Changes each method in the class that defines it, which reaches every subclass and every name already bound."""
    import ctypes
    import functools
    import gc

    if hasattr(model_class.optimize, "sparsebranch_watchers"):
        return
    partial = functools.partial
    wrappers: dict[str, Callable[[Any], Callable[..., Any]]] = {
        **{
            name: partial(_solving, plain=model_class.optimize if name == "solveConcurrent" else None)
            for name in _SOLVING
        },
        **dict.fromkeys(_SETTING, partial(_setting, lines_for="{} = ?".format)),
        **{name: partial(_setting, lines_for=f"emphasis: {topic} ?".format) for name, topic in _EMPHASISING.items()},
        "setEmphasis": partial(_setting, lines_for=_lines_of_emphasis),
        "readParams": partial(_setting, lines_for=_lines_of_file),
        "resetParams": partial(_setting, lines_for="emphasis: default".format),
        "getParams": _getting,
        "writeParams": _writing,
    }
    for each in model_class.__mro__:
        # A Cython class refuses new attributes, but its dictionary is an ordinary one.
        (members,) = gc.get_referents(each.__dict__)
        for name in wrappers.keys() & members.keys():
            members[name] = functools.wraps(members[name])(wrappers.pop(name)(members[name]))
            ctypes.pythonapi.PyType_Modified(ctypes.py_object(each))
    model_class.optimize.sparsebranch_watchers = _watchers


def _passing_threads(method: Callable[..., Any]) -> Callable[..., Any]:
    """PuLP keeps its `threads` from SCIP, and warns that they have no effect."""

    def solve(solver: Any, *arguments: Any, **keywords: Any) -> Any:
        import copy

        if solver.optionsDict.get("threads") and any(map(os.environ.get, _STEERING)):
            solver = copy.copy(solver)
            solver.optionsDict = dict(solver.optionsDict)
            count = max(1, min(int(solver.optionsDict.pop("threads")), MOST_THREADS))
            solver.options = [f"parallel/maxnthreads={count}", *solver.options]
        return method(solver, *arguments, **keywords)

    return solve


def _patch_pulp(module: ModuleType) -> None:
    if not hasattr(module, "sparsebranch_passes_threads"):
        vars(module)["sparsebranch_passes_threads"] = True
        module.SCIP_CMD.actualSolve = _passing_threads(module.SCIP_CMD.actualSolve)
        module.SCIP_PY.buildSolverModel = _passing_threads(module.SCIP_PY.buildSolverModel)


_PATCHES: dict[str, Callable[[ModuleType], None]] = {
    "pyscipopt.scip": lambda module: _patch(module.Model),
    "pulp.apis.scip_api": _patch_pulp,
}


class _Finder:
    """Leaves the search for those modules to the other finders, and patches each once it has run."""

    is_searching = False

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in _PATCHES or self.is_searching:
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
                _harmless(_PATCHES[name], module)

            spec.loader.exec_module = execute_and_patch  # type: ignore[method-assign]
        return spec


def install() -> None:
    for name in _PATCHES.keys() & sys.modules.keys():
        _harmless(_PATCHES[name], sys.modules[name])
    if _PATCHES.keys() - sys.modules.keys() and not any(isinstance(finder, _Finder) for finder in sys.meta_path):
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
