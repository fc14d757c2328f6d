"""Fixtures that run the hpcdrop command as a user does, alone and under mpirun."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import pytest

# Tests run side by side, so each keeps to one thread.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

REPOSITORY = Path(__file__).parent.parent
TIME_OUT = 180  # seconds


def skip_unless_ci(reason):
    """Skip for want of a tool, except in CI, where a skip would hide a broken install."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


class Launcher:
    """Starts commands in a test's own folder, and ends any that outlive the test."""

    def __init__(self, folder):
        self.folder = folder
        self.started = []

    def __call__(self, *arguments, timeout=TIME_OUT, **options):
        """Run to the end, and return a CompletedProcess with text output."""
        process = self.start(*arguments, **options)
        output, errors = process.communicate(timeout=timeout)
        return subprocess.CompletedProcess(process.args, process.returncode, output, errors)

    def start(self, *arguments, ranks=None, env=None, program=("-m", "hpcdrop"), **options):
        """Start `python PROGRAM ARGUMENTS`, under mpirun if `ranks` is given; return the Popen."""
        command = [*_mpirun(ranks), sys.executable, *map(str, (*program, *arguments))]
        # os.environ lacks what MPI_Init adds to this process, which would mislead a child.
        environment = {**os.environ, **_leave(ranks), **(env or {})}
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        options = {"cwd": self.folder, "text": True, "start_new_session": True, **pipes, **options}
        self.started.append(subprocess.Popen(command, env=environment, **options))
        return self.started[-1]

    def stop_all(self):
        for process in self.started:
            process.terminate()  # mpirun takes its ranks with it
            with suppress(subprocess.TimeoutExpired):
                process.wait(10)
            process.kill()
            process.wait()


def _mpirun(ranks):
    if ranks is None:
        return []
    if shutil.which("mpirun") is None or find_spec("mpi4py") is None:
        skip_unless_ci("needs mpirun and mpi4py")
    return ["mpirun", "-n", str(ranks)]


def _leave(ranks):
    """What Open MPI must be allowed, as variables that other MPI libraries ignore."""
    if ranks is None:
        return {}
    # Unbound, or tests that run side by side would all share the first cores.
    leave = {"OMPI_MCA_hwloc_base_binding_policy": "none", "OMPI_MCA_mpi_yield_when_idle": "1"}
    if os.geteuid() == 0:
        leave |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    if 2 * ranks > (os.cpu_count() or 1):  # two hardware threads may be one core
        leave["OMPI_MCA_rmaps_base_oversubscribe"] = "1"
        leave["PRTE_MCA_rmaps_default_mapping_policy"] = ":oversubscribe"
    return leave


@pytest.fixture
def command(tmp_path):
    """`command("run", "a.toml", ranks=2)` runs hpcdrop in tmp_path; `.start` does not wait."""
    launcher = Launcher(tmp_path)
    yield launcher
    launcher.stop_all()


@pytest.fixture
def python(command):
    """`python("-c", code, ranks=2)` or `python("script.py")` runs Python in the same way."""
    return lambda *arguments, **options: command(*arguments, program=(), **options)


@pytest.fixture(scope="module")
def module_command(tmp_path_factory):
    """Like `command`, for a fixture that a whole file shares. It runs in `.folder`."""
    launcher = Launcher(tmp_path_factory.mktemp("module"))
    yield launcher
    launcher.stop_all()


@pytest.fixture(scope="session")
def repository():
    return REPOSITORY


@pytest.fixture(scope="session")
def needs():
    """`needs("gfortran")` skips where that program is missing, and fails in CI."""

    def check(*programs):
        missing = [program for program in programs if shutil.which(program) is None]
        if missing:
            skip_unless_ci(f"needs {', '.join(missing)}")

    return check
