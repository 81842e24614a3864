"""Fails if two sibling modules of a Rust crate import each other, directly or through others."""

import re
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from os.path import commonprefix
from pathlib import Path

Module = tuple[str, ...]

CRATES = ["backend/src", "backend/network/src", "frontend/src", "shared/src"]
USE = re.compile(r"^\s*(?:pub(?:\(\w+\))? )?use ([^;]+);", re.MULTILINE)
INNERMOST_GROUP = re.compile(r"([\w:]*)\{([^{}]*)\}")


def sources(root: Path) -> dict[Module, str]:
    """Without their tests, which may use anything."""
    found = {}
    for file in root.rglob("*.rs"):
        parts = file.relative_to(root).with_suffix("").parts
        if "tests" not in parts and file.name != "main.rs":
            module = parts[:-1] if parts[-1] in ["mod", "lib"] else parts
            found[module] = file.read_text().partition("#[cfg(test)]\nmod tests {")[0]
    return found


def paths_in(source: str) -> list[str]:
    paths = re.findall(r"\b(?:crate|super)(?:::\w+)+", USE.sub("", source))
    for used in USE.findall(source):
        used = re.sub(r" as \w+|\s", "", used)
        while "{" in used:
            used = INNERMOST_GROUP.sub(lambda group: ",".join(group[1] + end for end in group[2].split(",")), used)
        paths += used.split(",")
    return paths


def resolve(module: Module, path: str, modules: dict[Module, str]) -> tuple[Module, str]:
    """The module that the path ends in, and the item that it names there."""
    for part in path.split("::"):
        if part == "crate":
            module = ()
        elif part == "super":
            module = module[:-1]
        elif (*module, part) in modules:
            module = (*module, part)
        elif part != "self":
            return module, part
    return module, ""


def imports(modules: dict[Module, str]) -> dict[str, set[str]]:
    named = {module: [resolve(module, path, modules) for path in paths_in(text)] for module, text in modules.items()}
    homes = {(module, item): home for module in named for home, item in named[module] if home[:-1] == module != home}
    graph = defaultdict(set)
    for module, items in named.items():
        for home, item in items:
            home = homes.get((home, item), home) if item else home
            shared = len(commonprefix([module, home]))
            if shared < min(len(module), len(home)):
                graph["/".join(module[: shared + 1])].add("/".join(home[: shared + 1]))
    return graph


def main() -> None:
    for crate in CRATES:
        try:
            TopologicalSorter(imports(sources(Path(crate)))).prepare()
        except CycleError as error:
            sys.exit(f"{crate}: imports run in a circle: {' ← '.join(error.args[1])}")


if __name__ == "__main__":
    main()
