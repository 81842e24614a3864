#!/usr/bin/env bash
# Runs the embedding tests in environments with other builds of SCIP 10: check-scips.sh [PYSCIPOPT-VERSION|conda]...
set -euo pipefail
cd "$(dirname "$0")/.."
in_python() { "$1/bin/python" -c "import sys, sysconfig; print($2)"; }

for scip in ${*:-6.0.0 6.2.1 6.4.0 conda}; do
    home=$PWD/target/scips/environment-$scip
    if [ "$scip" = conda ]; then
        # The solvers from pip that PuLP imports would load the system's C++ library, which is too old for conda's SCIP.
        active=(CONDA_PREFIX="$home" PATH="$home/bin:$PATH" LD_PRELOAD="$home/lib/libstdc++.so.6")
        [ -d "$home" ] || micromamba create --yes --quiet --override-channels --channel conda-forge --prefix "$home" \
            "python=$(in_python target/venv 'sysconfig.get_python_version()')" 'scip=10.1' pyscipopt
        # conda-forge's PySCIPOpt allows any SCIP 10, but asks for the library by 10.0's name.
        ln -sf libscip.so "$home/lib/libscip.so.10.0"
    else
        active=(VIRTUAL_ENV="$home")
        python3 -m venv "$home" && "$home/bin/pip" install --quiet --no-deps "pyscipopt==$scip"
    fi
    # All else comes from the usual environment.
    packages='sysconfig.get_path("purelib")'
    in_python target/venv "$packages" >"$(in_python "$home" "$packages")/tests.pth"
    env "${active[@]}" target/release/sparsebranch --version
    env "${active[@]}" "$home/bin/python" -m pytest --quiet --numprocesses=2 tests/embedding
done
