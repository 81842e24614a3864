"""What `make run` installs or names, on machines whose programs are mocks."""

import shutil
import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts/prerequisites.sh"


@pytest.fixture
def check(tmp_path):
    def check(system, *programs):
        for real in ["bash", "env"]:
            (tmp_path / real).symlink_to(shutil.which(real))
        mocks = {"uname": f"echo {system}", "id": "echo 0"} | {name: f'echo "ran {name} $*"' for name in programs}
        for name, text in mocks.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
            (tmp_path / name).chmod(0o755)
        return subprocess.run([SCRIPT], env={"PATH": str(tmp_path)}, capture_output=True, text=True)

    return check


def test_a_mac_gets_node_from_homebrew_and_hears_of_the_compiler(check):
    ran = check("Darwin", "brew", "python3", "cargo")
    assert "ran brew install node" in ran.stdout
    assert "xcode-select --install" in ran.stderr
    assert ran.returncode == 1


def test_fedora_gets_all_from_dnf(check):
    ran = check("Linux", "dnf", "cargo")
    assert "ran dnf install -y nodejs npm python3 python3-pip gcc" in ran.stdout
    assert (ran.returncode, ran.stderr) == (0, "")


def test_with_no_package_manager_all_that_is_missing_is_named(check):
    ran = check("Linux", "python3")
    assert (ran.returncode, ran.stdout) == (1, "")
    assert "nodejs npm gcc libc6-dev" in ran.stderr
    assert "rustup.rs" in ran.stderr


def test_a_complete_machine_is_left_alone(check):
    ran = check("Linux", "dnf", "node", "npm", "python3", "cc", "cargo")
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, "", "")
