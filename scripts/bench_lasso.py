"""Times `train` against glmnet on the same rows, and shows how it grows with the rows.

    target/venv/bin/python scripts/bench_lasso.py SAMPLES

SAMPLES is a folder from `collect` with about 50,000 rows. It needs R with glmnet (Debian: r-cran-glmnet).
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

PROGRAM = os.environ.get("SPARSEBRANCH", "target/release/sparsebranch")

GLMNET = """
suppressMessages(library(glmnet))
width <- as.integer(commandArgs(TRUE))
load <- function(name) {
  table <- matrix(readBin(name, "double", file.size(name) / 8), ncol = width + 1, byrow = TRUE)
  x <- table[, 1:width]
  list(x = cbind(x, do.call(cbind, lapply(1:width, function(j) x[, j] * x[, j:width]))), y = table[, width + 1])
}
training <- load("training")
seconds <- system.time(fit <- glmnet(training$x, training$y))
validation <- load("validation")
errors <- colMeans((predict(fit, validation$x) - validation$y)^2)
cat(sprintf('{"cpu_seconds": %f, "validation_mse": %.10g, "lambdas": %d, "terms": %d, "version": "%s"}',
  seconds[1] + seconds[2], min(errors), length(errors), fit$df[which.min(errors)], packageVersion("glmnet")))
"""


def train(samples: Path, model: Path, validation_share: float) -> Any:
    options = ["--target", "paper", "--validation-share", str(validation_share), "--jobs", "1", "--json"]
    return json.loads(subprocess.check_output([PROGRAM, "train", samples, "--out", model, *options]))


def rows_with_targets(shard: Path, columns: list[int]) -> NDArray[np.float64]:
    """The paper's target, computed here independently of the program."""
    with np.load(shard) as arrays:
        gains, nodes = np.column_stack([arrays["down_gain"], arrays["up_gain"]]), arrays["node"]
        features = arrays["features"][:, columns]
    targets = []
    for node in np.split(gains, np.flatnonzero(np.diff(nodes)) + 1):
        scores = node.clip(1e-6, 2 * node[np.isfinite(node)].max(initial=1e-6)).prod(axis=1)
        targets.append(scores / np.linalg.norm(scores))
    return np.column_stack([features, np.concatenate(targets)])


def against_glmnet(samples: Path, manifest: Any, scratch: Path) -> None:
    ours = train(samples, scratch / "model.json", 0.5)
    kept = json.loads((scratch / "model.json").read_text())["ranges"]
    columns = [manifest["features"].index(entry["feature"]) for entry in kept]
    for shard in manifest["shards"]:
        is_held = manifest["instances"][shard["instance"]] in ours["validation_instances"]
        with (scratch / ("validation" if is_held else "training")).open("ab") as file:
            rows_with_targets(samples / shard["file"], columns).tofile(file)
    theirs = json.loads(subprocess.check_output(["Rscript", "-e", GLMNET, str(len(columns))], cwd=scratch))
    print("ours:", ours["training"], f"{ours['terms']} terms, {ours['cpu_seconds']:.2f} s\nglmnet:", theirs)
    print(f"speed-up {theirs['cpu_seconds'] / ours['cpu_seconds']:.1f}")
    print(f"validation error {100 * (ours['training']['validation_mse'] / theirs['validation_mse'] - 1):+.3f}%")


def growth(samples: Path, manifest: Any, scratch: Path) -> None:
    """Listing each shard several times gives more rows of the same kind."""
    (scratch / "shards").symlink_to(samples.resolve() / "shards")
    for copies in [1, 2, 4, 7]:
        (scratch / "manifest.json").write_text(json.dumps({**manifest, "shards": manifest["shards"] * copies}))
        result = train(scratch, scratch / "model.json", 0.25)
        rows, megabytes = result["training"]["training_rows"], result["peak_memory_bytes"] >> 20
        print(f"{rows} training rows: {result['cpu_seconds']:.1f} s, {megabytes} MB")


def main() -> None:
    samples = Path(sys.argv[1])
    manifest = json.loads((samples / "manifest.json").read_text())
    with tempfile.TemporaryDirectory() as scratch:
        against_glmnet(samples, manifest, Path(scratch))
        growth(samples, manifest, Path(scratch))


if __name__ == "__main__":
    main()
