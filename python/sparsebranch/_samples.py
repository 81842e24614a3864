"""Reads the samples that `sparsebranch collect` wrote."""

import json
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sparsebranch._errors import InputError
from sparsebranch._files import StrPath

_VERSION = 1
_ARRAYS = ["features", "down_gain", "up_gain", "node", "depth", "instance"]


@dataclass(frozen=True)
class Samples:
    """One row per candidate. A node is a pair of `solve` and `node`; its rows stand together."""

    feature_names: list[str]
    instance_names: list[str]
    solve: NDArray[np.int64]
    features: NDArray[np.float32]
    down_gain: NDArray[np.float64]
    up_gain: NDArray[np.float64]
    node: NDArray[np.int64]
    depth: NDArray[np.uint32]
    instance: NDArray[np.uint32]


def load_samples(folder: StrPath) -> Samples:
    """Loads every shard of a samples folder into memory."""
    path = Path(folder) / "manifest.json"
    try:
        manifest = json.loads(path.read_text())
        if manifest["format"] != "sparsebranch-samples" or manifest["version"] > _VERSION:
            raise ValueError(
                f"it is not a sparsebranch-samples file of version {_VERSION}; a newer one needs an upgrade"
            )
        shards = []
        for entry in manifest["shards"]:
            path = Path(folder) / entry["file"]
            with np.load(path) as shard:
                shards.append({name: shard[name] for name in _ARRAYS})
        solve = np.repeat(np.arange(len(shards)), [len(shard["node"]) for shard in shards])
        arrays = {name: np.concatenate([shard[name] for shard in shards]) for name in _ARRAYS}
        return Samples(manifest["features"], manifest["instances"], solve, **arrays)
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: cannot read these samples: {error}") from error
