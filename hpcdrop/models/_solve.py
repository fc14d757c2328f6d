"""Solve one case, for a scan or for a caller in Python."""

import time
from dataclasses import replace
from typing import Any

from hpcdrop._errors import SolveError
from hpcdrop.models._schema import Case, Result, Workspace
from hpcdrop.models._values import make_case

# Fluid tables are costly and never change, so calls from Python share them.
_SHARED: dict[Any, Any] = {}


def solve(model: str, /, **keys: Any) -> Any:
    """Solve one case of "flow", "layer" or "life", given the keys of a case file.

    Bad input raises InputError. Otherwise look at the result's `status`: a case that did not
    converge is "failed", with NaN outputs and the reason in `message`.
    """
    case = make_case(model, keys)
    case.prepare(_SHARED)
    return solve_case(case, Workspace(shared=_SHARED))


def solve_case(case: Case, workspace: Workspace) -> Result:
    """The case's timed result; a named failure becomes a failed result."""
    start = time.perf_counter()
    try:
        result = case.solve(workspace)
    except SolveError as failure:
        result = case.RESULT(status="failed", message=str(failure))
    return replace(result, seconds=time.perf_counter() - start)
