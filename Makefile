# Each target installs what it needs, and says so. See the README.
PROGRAM := target/release/sparsebranch
PYTHON := target/venv/bin/python
WASM := target/wasm/wasm32-unknown-unknown/web/sparsebranch_frontend.wasm
# Asked for explicitly, so that the paths above hold whatever the environment says.
export CARGO_TARGET_DIR := $(CURDIR)/target

.PHONY: run build site prerequisites package packages test clippy lint docs priors replay browser slurm clean
.PHONY: check-corpus check-install check-answers check-firefox check-network check-emulated check-scips check-systems

run: build
	$(PROGRAM) serve $(ARGS)

# FEATURES=network adds the graph network that `reproduce` compares against, and FEATURES=cuda puts it on a GPU.
build: site
	cargo build --locked --release --package sparsebranch $(BESIDE) --features "$(FEATURES)"

# With the tests, whose dependencies change the features of others, so that nothing compiles twice.
test check-corpus check-install check-answers check-scips: BESIDE := --package sparsebranch-shared --lib --bins --examples --tests

# Paths of the building machine stay out of the published module.
site: node_modules/.package-lock.json
	RUSTFLAGS="-Ctarget-feature=+simd128 --remap-path-prefix=$$HOME=~" scripts/cargo-for.sh wasm32-unknown-unknown \
		build --locked --profile web --target-dir target/wasm --package sparsebranch-frontend
	$(MAKE) --no-print-directory target/glue/app.js
	node scripts/build-site.js

target/glue/app.js: $(WASM)
	cargo run --locked --profile tool -p sparsebranch-glue -- $(WASM) target/glue

prerequisites:
	@scripts/prerequisites.sh

node_modules/.package-lock.json: package-lock.json | prerequisites
	@echo "Installing with npm into node_modules: HiGHS for the page, and tools to test and lint it."
	npm ci
	@touch $@

target/venv/installed: tests/requirements.txt
	@echo "Installing with pip into target/venv: other solvers to test against, linters and packaging tools."
	python3 -m venv target/venv || { scripts/install.sh python3-venv && python3 -m venv target/venv; }
	$(PYTHON) -m pip install --quiet --no-compile --requirement $<
	@touch $@

# A PySCIPOpt whose SCIP we cannot use.
target/scips/5.7.1: | target/venv/installed
	$(PYTHON) -m pip install --quiet --no-deps --target $@ pyscipopt==$(@F)

browser:
	@[ -n "$$CHROMIUM" ] || command -v chromium >/dev/null || scripts/install.sh chromium fonts-liberation

slurm:
	@[ -x /usr/sbin/slurmd ] && [ -x /usr/sbin/slurmctld ] || scripts/install.sh slurmctld slurmd slurm-client munge

package: build target/venv/installed
	$(PYTHON) -m scripts.packages

# For every system, or for those in SYSTEMS.
packages: build target/venv/installed
	$(PYTHON) -m scripts.packages $(or $(SYSTEMS),all)

test: package browser slurm target/scips/5.7.1
	$(PYTHON) -m pytest --quiet --numprocesses=3 --dist=loadfile tests/oracles tests/cluster tests/awkward tests/setup
	$(PYTHON) -m scripts.tables --check
	node --test --test-concurrency=1 --test-reporter=spec tests/browser/*.test.js
	cargo test --locked --release --package sparsebranch --package sparsebranch-shared
	$(PYTHON) -m pytest --quiet --numprocesses=2 tests/embedding

# EXHAUSTIVE=1 takes every file and every setting, where this takes a share of them.
CORPUS ?= ../shared/data
check-corpus: build target/venv/installed
	CORPUS="$(CORPUS)" $(PYTHON) -m pytest --quiet --numprocesses=auto tests/corpus

# About an hour of CPU time. It goes on from where it was stopped, until the program changes.
SOLVES ?= 200000
check-answers: package
	$(PYTHON) -m tests.awkward --solves $(SOLVES) --jobs $$(getconf _NPROCESSORS_ONLN) \
		--out target/awkward-$$(git hash-object $(PROGRAM) | cut -c1-12).jsonl

check-firefox: build
	@[ -n "$$FIREFOX" ] || command -v firefox-esr firefox >/dev/null || scripts/install.sh firefox-esr
	node --test --test-reporter=spec tests/browser/firefox.js

# It compiles the program again, with the graph network.
check-network: site
	cargo test --locked --release --package sparsebranch --package sparsebranch-network --features "network $(FEATURES)"

check-install: package
	scripts/check-install.sh $(ROUTES)

# The wheels for Windows and for Linux on Arm, under Wine and QEMU.
check-emulated: SYSTEMS ?= x86_64-windows aarch64-linux
check-emulated: packages
	for system in $(SYSTEMS); do scripts/check-emulated.sh $$system || exit; done

# The embedding tests on other builds of SCIP 10.
check-scips: package target/scips/5.7.1
	scripts/check-scips.sh $(SCIPS)

# These two crates hold all code that is for one system.
check-systems:
	! git grep -nE 'std::os::(unix|windows|linux|fd)|libc::|cfg\((unix|windows|target_os)' -- '*/src/*.rs' ':!backend/os'
	for target in x86_64-pc-windows-gnu aarch64-apple-darwin; do RUSTFLAGS=-Dwarnings scripts/cargo-for.sh $$target \
		check --locked --target-dir target/systems --package sparsebranch-os --package scip-sys || exit; done

clippy:
	@# The fuzzers need it.
	@command -v c++ >/dev/null || scripts/install.sh g++
	cargo clippy --locked --workspace --all-targets -- --deny warnings
	cargo clippy --locked --workspace --all-targets --features network -- --deny warnings

lint: site clippy check-systems target/venv/installed
	cargo fmt --all --check
	$(PYTHON) scripts/check_imports.py
	$(PYTHON) -m ruff format --check
	$(PYTHON) -m ruff check
	$(PYTHON) -m mypy
	npx eslint --max-warnings 0
	npx tsc --project scripts/tsconfig.page.json
	npx tsc --project scripts/tsconfig.worker.json
	npx tsc --project scripts/tsconfig.node.json

# Rewrites the parts of the docs that are generated from the code and from published results.
docs: build target/venv/installed
	UPDATE_DOCS=1 cargo test --locked --release is_current
	$(PYTHON) -m scripts.tables

# Fits the search's priors to the recorded runs.
priors: target/venv/installed
	$(PYTHON) -m scripts.priors fit

# Runs the search on a model of each family's recorded runs, under priors that leave that family out.
# FAMILIES="routing job-shop" takes only those.
replay: site target/priors/without
	cargo test --locked --release --lib learn::tests::replay -- --ignored --nocapture

target/priors/without: target/venv/installed $(wildcard backend/priors/runs/*/* scripts/priors/*.py)
	$(PYTHON) -m scripts.priors leave-out
	@touch $@

clean:
	rm -rf target dist node_modules
