"""Times our MPS reader against SCIP's and HiGHS's on files of 10 and 100 MB.

target/venv/bin/python scripts/bench_reader.py
"""

import itertools
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

PROGRAM = os.environ.get("SPARSEBRANCH", "target/release/sparsebranch")
BYTES_PER_COLUMN = 430
REPEATS = 3
BAND = 1000

# Each prints the CPU time of reading alone, while ours is charged for its whole process.
TIMED = "import sys, time; {}; start = time.process_time(); {}; print(time.process_time() - start)"
RIVALS = {
    "SCIP": TIMED.format("import pyscipopt; m = pyscipopt.Model(); m.hideOutput()", "m.readProblem(sys.argv[1])"),
    "HiGHS": TIMED.format("import highspy; m = highspy.Highs(); m.silent()", "m.readModel(sys.argv[1])"),
}


def write_instance(path: Path, megabytes: int, layout: str) -> None:
    """Fixed format, with ten coefficients for each integer column, in rows near it or anywhere."""
    draw, columns = random.Random(0), megabytes * 1_000_000 // BYTES_PER_COLUMN
    rows = range(columns // 2)
    with path.open("w") as file:
        file.write("NAME          RANDOM\nROWS\n N  COST\n")
        file.writelines(f" L  R{row}\n" for row in rows)
        file.write("COLUMNS\n    M         'MARKER'                 'INTORG'\n")
        for column in range(columns):
            first = min(column // 2, len(rows) - BAND)
            choice = rows[first : first + BAND] if layout == "banded" else rows
            for name in ["COST", *(f"R{row}" for row in draw.sample(choice, 10))]:
                file.write(f"    C{column:<7}  {name:<8}  {draw.uniform(1, 99):<10.7f}\n")
        file.write("    M         'MARKER'                 'INTEND'\nRHS\n")
        file.writelines(f"    RHS       R{row:<7}  100\n" for row in rows)
        file.write("BOUNDS\n")
        file.writelines(f" UP BND       C{column:<7}  9\n" for column in range(columns))
        file.write("ENDATA\n")


def measure_ours(path: Path) -> tuple[float, int]:
    process = subprocess.Popen([PROGRAM, "inspect", path], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit("inspect failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "random.mps"
        for layout, megabytes in itertools.product(["banded", "scattered"], [10, 100]):
            write_instance(path, megabytes, layout)
            size = path.stat().st_size
            seconds, memory = min(measure_ours(path) for _ in range(REPEATS))
            print(f"{layout}, {size / 1e6:.0f} MB: ours {seconds:.3f} s, memory {memory / size:.2f} times the file")
            for name, script in RIVALS.items():
                times = [float(subprocess.check_output([sys.executable, "-c", script, path])) for _ in range(REPEATS)]
                print(f"  {name} {min(times):.3f} s")


if __name__ == "__main__":
    main()
