"""Every file in jobs/ is read, explains itself and really solves."""

from dataclasses import replace
from pathlib import Path

import pytest

from hpcdrop.campaign._case_file import read_case_file
from hpcdrop.models._schema import Workspace
from hpcdrop.models._solve import solve_case

JOBS = Path(__file__).parents[2] / "jobs"
CASE_FILES = sorted(path.name for path in JOBS.glob("*.toml"))
FLUIDS = {}  # tables, made once for all jobs


@pytest.mark.parametrize("name", CASE_FILES)
def test_a_job_opens_with_its_command_and_solves(name):
    plan = read_case_file(JOBS / name)
    assert f"jobs/{name}" in plan.text.partition("\nmodel")[0]
    for index in {0, len(plan) // 2}:
        case = plan.case(index)
        case = replace(case, tol=max(case.tol, 0.02))  # accuracy has its own tests
        case.prepare(FLUIDS)
        result = solve_case(case, Workspace(shared=FLUIDS))
        assert result.status == "ok", f"case {index}: {result.message}"


def test_no_file_in_jobs_goes_untested():
    """A table is read with its case file, and a batch script is compared with its generator's."""
    texts = "".join((JOBS / name).read_text() for name in CASE_FILES)
    others = [path for path in JOBS.iterdir() if path.suffix not in (".toml", ".sbatch")]
    assert "quickstart.toml" in CASE_FILES
    assert [path.name for path in others if path.name not in texts] == []


def test_the_reference_page_and_the_batch_scripts_are_current(python, repository):
    done = python(repository / "scripts" / "write_reference.py", "--check")
    assert done.returncode == 0, done.stderr
