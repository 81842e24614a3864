"""The release archive, and the examples in each language."""

import json
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent.parent
MODEL = "builtin:auctions-small"


def test_the_archive_runs_on_its_own_libraries_with_no_environment(release, instances):
    program = release / "bin/sparsebranch"
    assert (
        json.loads(subprocess.check_output([program, "solve", instances[0], "--model", MODEL, "--json"], env={}))[
            "rule_calls"
        ]
        > 0
    )
    assert f"our own, {release}/lib/libscip" in subprocess.check_output([program, "--version"], env={}, text=True)
    assert b"libscip" not in subprocess.check_output(["ldd", program, release / "lib/libsparsebranch.so"])
    assert "budget" in (release / "share/man/man1/sparsebranch-learn.1").read_text()
    assert "--budget" in (release / "share/bash-completion/completions/sparsebranch").read_text()


def test_the_archive_names_what_is_in_scips_library_and_what_that_needs(release):
    notice, library = (release / "THIRD-PARTY-LICENCES.txt").read_text(), (release / "lib/libscip.so").read_bytes()
    signs = {"MUMPS": b"dmumps_", "METIS": b"METIS_", "GKlib": b"gk_malloc", "LAPACK": b"dgetrf_", "zstr": b"4zstr"}
    assert all(part in notice and sign in library for part, sign in signs.items())
    assert all(text in notice for text in ["russcip v", "CeCILL-C FREE SOFTWARE", "Eclipse Public License - v 2.0"])
    needed = subprocess.check_output(["ldd", release / "lib/libscip.so"], text=True)
    manual = (release / "docs/installing.md").read_text()
    assert all(name in needed and name in manual for name in ["libz.so.1", "libstdc++.so.6"])


def test_every_example_gives_the_command_lines_tree(sparsebranch, release, site_packages, instances, tmp_path):
    libraries = [f"-L{release}/lib", "-lsparsebranch", "-lscip", f"-Wl,-rpath,{release}/lib"]
    compiler = ["cc", "-Wall", "-Wextra", "-Werror", f"-I{release}/include"]
    subprocess.run([*compiler, release / "examples/attach.c", "-o", tmp_path / "attach", *libraries], check=True)
    expected = sparsebranch("solve", instances[0], "--model", MODEL)
    for example in [
        [tmp_path / "attach"],
        [ROOT / "target/release/examples/attach"],
        [sys.executable, release / "examples/attach.py"],
    ]:
        environment = {**os.environ, "PYTHONPATH": site_packages}
        output = subprocess.check_output([*example, instances[0], MODEL], env=environment, text=True)
        assert output == f"{expected['objective']:.6f} in {expected['nodes']} nodes\n", example
        refusal = subprocess.run(
            [*example, instances[0], "none.json"], env=environment, capture_output=True, text=True, check=False
        )
        assert refusal.returncode > 0
        assert "none.json: there is no such file" in refusal.stderr
