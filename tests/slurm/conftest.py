"""A real one-node SLURM of our own, on loopback, that starts and ends with the tests."""

import ipaddress
import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

CONFIGURATION = """\
ClusterName=private
SlurmctldHost={host}({address})
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
# A requeued job is held back for as long as its old credential lasts.
AuthInfo=socket={folder}/munge.socket,cred_expire=10
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
MailProg=/bin/true
KillWait=5
ReturnToService=2
NodeName={host} NodeAddr={address} CPUs=8
PartitionName=short Nodes={host} Default=YES State=UP
"""


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        # Nothing of a surrounding job may point these commands at a real cluster.
        outer = ("SLURM", "SBATCH", "SRUN", "SQUEUE", "SCANCEL", "SINFO")
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith(outer)} | {
            "SLURM_CONF": str(folder / "slurm.conf"),
            # The node claims more cores than there are, so that several jobs run at once.
            "OMPI_MCA_hwloc_base_binding_policy": "none",
            "PRTE_MCA_hwloc_default_binding_policy": "none",
            "OMPI_MCA_mpi_yield_when_idle": "1",
            "OMPI_MCA_btl": "^tcp",
            "OMPI_MCA_oob_tcp_if_include": "lo",
        }

    def __call__(self, *command, cwd=None):
        """What a SLURM command prints."""
        options = {"capture_output": True, "text": True, "timeout": 60}
        return subprocess.run(command, env=self.environment, cwd=cwd, **options).stdout.strip()

    def wait_until(self, ready, seconds):
        deadline = time.monotonic() + seconds
        while not ready():
            if time.monotonic() > deadline:
                logs = [log.read_text()[-3000:] for log in sorted(self.folder.glob("*.log"))]
                pytest.fail("\n".join(["SLURM did not get there in time.", self("squeue"), *logs]))
            time.sleep(0.5)

    def start(self, stack, *command):
        log = stack.enter_context((self.folder / f"{command[0]}.log").open("w"))
        streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        stack.callback(_stop, subprocess.Popen(command, env=self.environment, **streams))

    def cancel_all(self):
        self("scancel", "--partition=short")
        self.wait_until(lambda: not self("squeue", "--noheader"), 30)


def _stop(daemon):
    daemon.terminate()
    try:
        daemon.wait(15)
    except subprocess.TimeoutExpired:
        daemon.kill()
        daemon.wait()


def _free_ports(address):
    with socket.create_server((address, 0)) as first, socket.create_server((address, 0)) as second:
        return first.getsockname()[1], second.getsockname()[1]


@pytest.fixture(scope="module")
def cluster(needs):
    if os.geteuid() != 0:
        pytest.skip("a private SLURM needs root")
    needs("munged", "slurmctld", "slurmd", "sbatch", "srun", "mpirun")
    host = socket.gethostname()
    address = socket.gethostbyname(host)
    if not ipaddress.ip_address(address).is_loopback:
        pytest.skip(f"SLURM listens on the address of {host}, which is not loopback")

    with ExitStack() as stack:
        folder = Path(tempfile.mkdtemp(prefix="slurm-"))  # short enough for a socket's path
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        folder.chmod(0o755)
        (folder / "slurm.conf").write_text(
            CONFIGURATION.format(
                host=host.partition(".")[0],
                address=address,
                ports=_free_ports(address),
                folder=folder,
            )
        )
        (folder / "cgroup.conf").write_text("")
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        private = Cluster(folder)
        files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")]
        private.start(stack, "munged", "--foreground", f"--socket={folder}/munge.socket", *files)
        private.wait_until((folder / "munge.socket").exists, 20)
        private.start(stack, "slurmctld", "-D")
        private.start(stack, "slurmd", "-D")
        private.wait_until(lambda: private("sinfo", "--noheader", "--format=%T") == "idle", 60)
        stack.callback(private.cancel_all)
        yield private
