"""The `sparsebranch` command: hands the process over to the native program."""

import os
import sys

from sparsebranch._errors import SparsebranchError
from sparsebranch._files import PROGRAM, program_environment


def main() -> None:
    try:
        os.execve(PROGRAM, ["sparsebranch", *sys.argv[1:]], program_environment())
    except SparsebranchError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
