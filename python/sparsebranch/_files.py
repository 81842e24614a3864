"""Where the native program and the native library are."""

import os
import sys
from pathlib import Path

StrPath = str | os.PathLike[str]

_LIBRARIES = {"win32": "sparsebranch.dll", "darwin": "libsparsebranch.dylib"}

PROGRAM = Path(__file__).with_name("bin") / ("sparsebranch.exe" if sys.platform == "win32" else "sparsebranch")
LIBRARY = Path(__file__).with_name("lib") / _LIBRARIES.get(sys.platform, "libsparsebranch.so")
