"""Solve on finer and finer grids until the error estimate meets the tolerance."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from hpcdrop._errors import SolveError
from hpcdrop.models._schema import Workspace
from hpcdrop.models.flow._converge import Converger
from hpcdrop.models.flow._domain import Domain
from hpcdrop.models.flow._far_zone import outer_error, outer_radius_for
from hpcdrop.models.flow._layout import Layout
from hpcdrop.models.flow._problem import Problem
from hpcdrop.models.flow._solution import Solution
from hpcdrop.models.flow._system import FlowSystem
from hpcdrop.models.flow._warm_start import WarmStarts
from hpcdrop.numerics._axis import Array
from hpcdrop.numerics._estimate import refinement_errors, relative_changes
from hpcdrop.numerics._newton import NotConverged
from hpcdrop.numerics._nonlinear import NonlinearSolver
from hpcdrop.numerics._recent import Recent
from hpcdrop.numerics._slab import FEWEST_ROWS

Shape = tuple[int, int]

RATIO = 1.3  # of the spacings of successive grids
_NEWTON_SHARE = 0.03  # of tol, left to the nonlinear solver
_MOST_NODES = 250_000  # that are chosen unasked
_WORTH_SHARING = 4000  # nodes; every rank of a group solves a smaller grid for itself
_MOST_FAILED_GRIDS = 3


class Request(NamedTuple):
    """The accuracy wanted, and whatever the user has fixed by hand."""

    tol: float = 1e-3
    radial_nodes: int | None = None
    angular_nodes: int | None = None
    outer_radius: float | None = None


class Answer(NamedTuple):
    solution: Solution
    errors: dict[str, float]
    outer_error: float  # the part of them that the far zone causes


@dataclass
class Memory:
    """What makes the next case cheaper."""

    solver: NonlinearSolver = field(default_factory=NonlinearSolver)
    domains: Recent[Domain] = field(default_factory=lambda: Recent(30_000))
    # For the first grid, solutions; for the second, what it adds to the first.
    starts: tuple[WarmStarts, ...] = field(default_factory=lambda: (WarmStarts(), WarmStarts()))


def refine(problem: Problem, request: Request, workspace: Workspace) -> Answer:
    """The solution on the first grid that meets `tol`, or else on the last that converged."""
    outer_radius = request.outer_radius or outer_radius_for(problem, request.tol)
    ladder = _Ladder(problem, Layout.suited_to(problem, outer_radius), request, workspace)
    far_error = outer_error(problem, outer_radius)
    by_hand = bool(request.radial_nodes or request.angular_nodes)

    answer, coarse = None, None
    for fine in ladder.solutions():
        if coarse is not None:
            found = _errors(coarse, fine)
            floor = far_error + _NEWTON_SHARE * request.tol
            answer = Answer(fine, {name: e + floor for name, e in found.items()}, far_error)
            room = max(request.tol - floor, request.tol / 2)
            if max(found.values(), default=0) <= room and not by_hand:
                break
        coarse = fine
    if answer is None or (by_hand and ladder.failure):
        remedy = "Use more nodes, or let the code choose." if by_hand else _no_steady_flow(problem)
        raise SolveError("no convergence", f"{ladder.failure}. {remedy}")
    return answer


def _no_steady_flow(problem: Problem) -> str:
    return "There may be no steady axisymmetric flow here; try a lower " + (
        "Re_spin, Re or B." if problem.Re_spin else "Re or B."
    )


def _errors(coarse: Solution, fine: Solution) -> dict[str, float]:
    changes = relative_changes(coarse.judged, fine.judged)
    ratio = min(f / c for f, c in zip(fine.shape, coarse.shape, strict=True))
    return refinement_errors(changes, fine.largest_change_from(coarse), ratio)


class _Ladder:
    """The grids of one case, each started from the one before."""

    def __init__(
        self, problem: Problem, layout: Layout, request: Request, workspace: Workspace
    ) -> None:
        self._problem, self._layout, self._request = problem, layout, request
        self._comm = workspace.comm
        self._memory: Memory = workspace.memory.setdefault(Memory, Memory())
        # Drag in a faint stream is a small part of the flow that blowing or spin drives.
        faintness = min(1.0, 3 * problem.stream / problem.speed) or 1.0
        tolerance = max(_NEWTON_SHARE * request.tol * faintness, 1e-11)
        self._converger = Converger(self._memory.solver, tolerance, workspace.checkpoint)
        self.failure = ""  # why the latest grid gave no solution

    def solutions(self) -> Iterator[Solution]:
        previous, failures = None, 0
        for rung, shape in enumerate(self._shapes()):
            system = FlowSystem(self._problem, self._domain(shape))
            try:
                unknowns = self._solve(rung, system, previous)
            except NotConverged as reason:
                self.failure = f"on {shape[0]} x {shape[1]} nodes, {reason}"
                failures += 1
                if failures == _MOST_FAILED_GRIDS:
                    return
                continue
            self.failure = ""
            previous = Solution(system, unknowns)
            yield previous

    def _solve(self, rung: int, system: FlowSystem, previous: Solution | None) -> Array:
        base = system.taken_from(previous.system, previous.unknowns) if previous else None
        if rung >= len(self._memory.starts) or (rung and base is None) or system.grid.slab.comm:
            return self._converger.solve(system, base)
        starts = self._memory.starts[rung]
        predicted = starts.predict(system, same_grid=rung > 0)
        if base is None:
            unknowns = self._converger.solve(system, predicted)
            starts.remember(system, unknowns)
        else:
            unknowns = self._converger.solve(
                system, base if predicted is None else base + predicted
            )
            starts.remember(system, unknowns - base)
        return unknowns

    def _shapes(self) -> list[Shape]:
        request, layout = self._request, self._layout
        first = layout.shape(1.0)
        if not (request.radial_nodes or request.angular_nodes):
            rungs = 6 + max(0, math.ceil(math.log(1e-3 / request.tol, RATIO**5)))
            shapes = [layout.shape(RATIO**rung) for rung in range(rungs)]
            return [shape for shape in shapes if math.prod(shape) <= _MOST_NODES]
        rows = request.radial_nodes or round(first[0] * (request.angular_nodes or 0) / first[1])
        columns = request.angular_nodes or round(first[1] * rows / first[0])
        shapes = [(max(rows, 12), max(columns, 12))]
        shrink = RATIO
        while len(shapes) < 2 or math.prod(shapes[-1]) > 4 * math.prod(first):
            shapes.append(
                (max(round(shapes[-1][0] / shrink), 9), max(round(shapes[-1][1] / shrink), 9))
            )
            shrink = 2.0
        return shapes[::-1]

    def _domain(self, shape: Shape) -> Domain:
        comm, nodes = self._comm, math.prod(shape)
        if comm is not None and nodes >= _WORTH_SHARING and shape[0] >= FEWEST_ROWS * comm.size:
            return self._layout.domain(shape, comm)
        name = (self._layout, shape)
        return self._memory.domains.get(name, nodes, lambda: self._layout.domain(shape))
