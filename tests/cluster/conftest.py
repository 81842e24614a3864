"""A real one-node Slurm cluster on loopback, which lives in a scratch folder."""

import getpass
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

CONFIGURATION = """ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MaxArraySize=3
KillWait=1
NodeName=first NodeHostname={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=closed Nodes=first Default=YES State=INACTIVE
PartitionName=work Nodes=first
PartitionName=unlisted Nodes=first Hidden=YES
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _wait_for(what, probe):
    deadline = time.monotonic() + 90
    while not (found := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return found


@pytest.fixture
def wait_for():
    return _wait_for


@pytest.fixture(scope="module", autouse=True)
def cluster():
    with tempfile.TemporaryDirectory() as name, pytest.MonkeyPatch.context() as patch:
        folder, daemons = Path(name), []
        folder.chmod(0o755)
        facts = {
            "host": socket.gethostname().split(".")[0],
            "ports": [free_port(), free_port()],
            "user": getpass.getuser(),
        }
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder, **facts))
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        patch.setenv("SLURM_CONF", str(folder / "slurm.conf"))

        def start(program, *options):
            with (folder / f"{program}.log").open("w") as log:
                path = shutil.which(program) or f"/usr/sbin/{program}"
                daemons.append(subprocess.Popen([path, *options], stdout=log, stderr=log))

        try:
            files = {
                "key-file": "munge.key",
                "socket": "munge.socket",
                "pid-file": "munge.pid",
                "seed-file": "munge.seed",
            }
            start("munged", "--foreground", *(f"--{option}={folder / file}" for option, file in files.items()))
            _wait_for("munged", (folder / "munge.socket").exists)
            start("slurmctld", "-D")
            start("slurmd", "-D", "-N", "first")
            _wait_for(
                "the node",
                lambda: (
                    "idle\n"
                    in subprocess.run(["sinfo", "-ho", "%T"], capture_output=True, text=True, check=False).stdout
                ),
            )
            yield
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait()
