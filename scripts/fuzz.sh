#!/usr/bin/env bash
# Fuzzes each parser with libFuzzer: scripts/fuzz.sh [SECONDS] [mps|lp]. Findings land in target/fuzz.
set -euo pipefail
cd "$(dirname "$0")/.."

host=$(rustc --print host-tuple)
coverage=(level=4 inline-8bit-counters pc-table trace-compares)
RUSTFLAGS="-Cpasses=sancov-module ${coverage[*]/#/-Cllvm-args=-sanitizer-coverage-} -Cdebug-assertions" \
    cargo build --locked --release --target "$host" --target-dir target/fuzz -p sparsebranch-fuzz

grep -ho '"[A-Za-z -]\{2,20\}"' shared/src/instance/{mps,lp}/*.rs | sort -u >target/fuzz/words
for format in ${2:-mps lp}; do
    mkdir -p "target/fuzz/$format"
    cp tests/fixtures/dialects/*."$format" "shared/tests/reader/mill.$format" "target/fuzz/$format"
    FUZZ_FILE="file.$format" "target/fuzz/$host/release/sparsebranch-fuzz" "target/fuzz/$format" \
        -max_total_time="${1:-600}" -max_len=2048 -timeout=5 -dict=target/fuzz/words -artifact_prefix="target/fuzz/$format-"
done
