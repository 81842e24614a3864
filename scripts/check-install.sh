#!/usr/bin/env bash
# Installs by each route in a scratch folder outside the checkout, and learns and solves there.
# The git routes use the last commit. Usage: check-install.sh [archive|wheel|cargo-git|pip-git|dependent]...
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset CARGO_TARGET_DIR MAKEFLAGS

learn_and_solve() {
    "$@" generate auctions --size tiny --count 12 --out family
    "$@" learn family --out rule.json --budget 6s 2>/dev/null | grep '^Faster: '
    "$@" solve family/auctions-tiny-s0-000.lp --model rule.json | grep optimal
    "$@" solve family/auctions-tiny-s0-000.lp --model builtin:auctions-small 2>/dev/null | grep optimal
}

serves_the_page() {
    local status=0
    coproc server { exec "$1" serve --port 0 --data-dir data --json; }
    read -r line <&"${server[0]}"
    python3 -c 'import json, sys, urllib.request as web
web.build_opener(web.ProxyHandler({})).open(json.loads(sys.argv[1])["url"] + "app_bg.wasm")' "$line" || status=$?
    kill "$server_PID"
    return "$status"
}

use_from_python() {
    learn_and_solve env PATH="$PWD/venv/bin" sparsebranch
    venv/bin/python "$checkout/examples/attach.py" family/auctions-tiny-s0-000.lp rule.json
    solve_under_run | grep "1 solve, 1 with a model"
    [ ! -e venv/bin/scip ]
}

solve_under_run() {
    venv/bin/sparsebranch run --model rule.json venv/bin/python -c 'import pyscipopt
problem = pyscipopt.Model()
problem.readProblem("family/auctions-tiny-s0-000.lp")
problem.optimize()' 2>&1
}

archive() {
    tar --extract --file "$checkout"/dist/sparsebranch-*.tar.gz --strip-components 1
    learn_and_solve env -i bin/sparsebranch
    serves_the_page bin/sparsebranch
}

wheel() {
    python3 -m venv venv
    venv/bin/pip install --quiet "$checkout"/dist/sparsebranch-*.whl
    use_from_python
    serves_the_page venv/bin/sparsebranch
    venv/bin/pip install --quiet --no-deps pyscipopt==6.2.1
    venv/bin/sparsebranch --version | grep "the environment that we are installed in"
    solve_under_run | grep "1 solve, 1 with a model"
}

cargo-git() {
    git clone --quiet "$checkout" source
    cargo install --locked --git "file://$PWD/source" --root installed sparsebranch
    rm -rf source
    learn_and_solve env -i installed/bin/sparsebranch
    serves_the_page installed/bin/sparsebranch
}

# Also the way of a machine that cannot build the page.
pip-git() {
    python3 -m venv venv
    mkdir without && ln -s /bin/false without/npm
    PATH="$PWD/without:$PATH" venv/bin/pip install --verbose "git+file://$checkout" >install.log 2>&1 || { cat install.log; false; }
    grep 'building without the web page' install.log
    use_from_python
    { timeout 3 venv/bin/sparsebranch serve --port 0 --data-dir data 2>&1 || true; } | grep 'built without its web page'
}

# The project that docs/embedding.md describes.
dependent() {
    cargo init --quiet --name dependent
    block() { sed -n "/^\`\`\`$1/,/^\`\`\`\$/p" "$checkout/docs/embedding.md" | sed '/^```/d'; }
    sed -i '/^\[dependencies\]/d' Cargo.toml
    block toml | sed "s|URL|file://$checkout|" >>Cargo.toml
    cp "$checkout/examples/attach.rs" src/main.rs
    cargo build
    solves() { env -i target/debug/dependent "$checkout/tests/fixtures/dialects/control_lp.lp" builtin:auctions-small | grep '^151'; }
    solves
    # Earlier releases asked for this too.
    cargo add scip-sys@0.1.28
    echo 'fn main() { println!("cargo::rustc-link-arg=-Wl,-rpath,{}", std::env::var("DEP_SCIP_LIBDIR").unwrap()); }' >build.rs
    cargo build
    solves
}

for route in ${*:-archive wheel cargo-git pip-git dependent}; do
    echo "== $route"
    mkdir "$route"
    (cd "$route"; "$route")
done
echo "Every route works."
