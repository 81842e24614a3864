"""Writes archives and wheels. Run it through `make package` or `make packages`.

python -m scripts.packages             of what `make build` built, into dist/
python -m scripts.packages SYSTEM...   builds for those, or for "all", into dist/SYSTEM/
"""

import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

from scripts.packages import contents, cross
from scripts.packages.systems import NAMES, ROOT, System

BUILT_HERE = ROOT / "target/release"
COMPLETIONS = {
    "bash": "bash-completion/completions/sparsebranch",
    "zsh": "zsh/site-functions/_sparsebranch",
    "fish": "fish/vendor_completions.d/sparsebranch.fish",
    "powershell": "powershell/sparsebranch.ps1",
}


def ask(*arguments: str | Path) -> str:
    """What is the same on every system comes from the program that runs here."""
    return subprocess.check_output([BUILT_HERE / System.here().program, *arguments], encoding="utf-8")


def add_the_rest(system: System, folder: Path) -> None:
    for shell, place in COMPLETIONS.items():
        (folder / "share" / place).parent.mkdir(parents=True)
        (folder / "share" / place).write_text(ask("completions", shell), encoding="utf-8")
    ask("manual", folder / "share/man/man1")
    for source in ["backend/include", "docs", "examples"]:
        shutil.copytree(ROOT / source, folder / Path(source).name)
    for source in ["README.md", "LICENSE"]:
        shutil.copy(ROOT / source, folder)
    if system.kind != "windows":
        # For `-lscip`.
        for scip in list(folder.glob("lib/libscip*")):
            scip.with_name(system.library.replace("sparsebranch", "scip")).symlink_to(scip.name)


def unowned(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return member


def package(system: System, built: Path, out: Path) -> None:
    for old in out.glob("sparsebranch-*"):
        old.unlink()
    contents.stage(system, built, staged := ROOT / "target/package" / str(system))
    wheel = [sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={out}"]
    subprocess.run(wheel, cwd=ROOT, env=os.environ | {"SPARSEBRANCH_STAGED": str(staged)}, check=True)

    add_the_rest(system, staged)
    name = f"sparsebranch-{ask('--version').split()[1]}-{system}"
    shutil.rmtree(staged.with_name(name), ignore_errors=True)
    folder = staged.rename(staged.with_name(name))
    if system.kind == "windows":
        archive = Path(shutil.make_archive(str(folder), "zip", folder.parent, name))
    else:
        with tarfile.open(archive := folder.with_name(f"{name}.tar.gz"), "w:gz", compresslevel=6) as file:
            file.add(folder, name, filter=unowned)
    print(shutil.move(archive, out))


def main() -> None:
    names = NAMES if sys.argv[1:] == ["all"] else sys.argv[1:]
    if unknown := set(names) - set(NAMES):
        sys.exit(f"{', '.join(unknown)}: the systems are {', '.join(NAMES)}\n\n{__doc__}")
    if not names:
        package(System.here(), BUILT_HERE, ROOT / "dist")
    for system in map(System.named, names):
        package(system, cross.build(system), ROOT / "dist" / str(system))


if __name__ == "__main__":
    main()
