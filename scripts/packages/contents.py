"""What an archive and a wheel both hold."""

import re
import shutil
import sysconfig
from pathlib import Path

from scripts.packages import licences
from scripts.packages.systems import WHEELS, System


def stage(system: System, built: Path, folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    libraries = [built / system.library, *system.scip_libraries()]
    for place, files in {"bin": [built / system.program], "lib": libraries}.items():
        (folder / place).mkdir(parents=True)
        for file in files:
            shutil.copy(file, folder / place)
    (folder / "THIRD-PARTY-LICENCES.txt").write_text(licences.text(system.triple), encoding="utf-8")


def platform_tag(system: System, folder: Path) -> str:
    """That of SCIP's wheel, unless our own code asks for a newer C library."""
    if not (wheel := WHEELS["targets"].get(str(system))):
        return re.sub(r"[-.]", "_", sysconfig.get_platform())
    ours = (folder / "bin" / system.program).read_bytes() + (folder / "lib" / system.library).read_bytes()
    needed = [int(minor) for minor in re.findall(rb"\0GLIBC_2\.(\d+)", ours)]
    return re.sub(r"(?<=manylinux_2_)\d+", lambda oldest: str(max([int(oldest[0]), *needed])), wheel["platform"])
