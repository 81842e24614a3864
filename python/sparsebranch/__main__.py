"""The `sparsebranch` command: hands the process over to the native program."""

# Importing pathlib would be a fifth of the time that `run` adds to a program's start.
# ruff: noqa: PTH118, PTH120

import os
import sys


def main() -> None:
    program = os.path.join(os.path.dirname(__file__), "bin", "sparsebranch")
    if sys.platform == "win32":
        import signal
        import subprocess

        # No process can be replaced here. The program hears the console's keys itself, and ends if we do.
        for key in [signal.SIGINT, signal.SIGBREAK]:
            signal.signal(key, lambda *_: None)
        os.environ["SPARSEBRANCH_LAUNCHER"] = str(os.getpid())
        code = subprocess.call([f"{program}.exe", *sys.argv[1:]])
        sys.exit(code - (1 << 32) if code >= 1 << 31 else code)
    else:
        os.execv(program, ["sparsebranch", *sys.argv[1:]])


if __name__ == "__main__":
    main()
