"""The `sparsebranch` command: hands the process over to the native program."""

# Importing pathlib would be a fifth of the time that `run` adds to a program's start.
# ruff: noqa: PTH110, PTH120, PTH123

import os
import sys


def main() -> None:
    package, words = os.path.dirname(__file__), ["sparsebranch", *sys.argv[1:]]
    with open(f"{package}/lib/scip-name.txt") as scip_name:
        if os.path.exists(f"{package}/../pyscipopt.libs/{scip_name.read()}"):
            os.execv(f"{package}/bin/sparsebranch", words)

    from sparsebranch._errors import SparsebranchError
    from sparsebranch._files import PROGRAM, program_environment

    try:
        os.execve(PROGRAM, words, program_environment())
    except SparsebranchError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
