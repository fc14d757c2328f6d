"""Newton's method: when to damp, when to refactor and when to stop, whichever library iterates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from hpcdrop.numerics._axis import Array
from hpcdrop.numerics._grid import Grid

MOST_STEPS = 25
MOST_KRYLOV_ITERATIONS = 150
FORCING = 0.03  # how far each linear solve reduces its residual

_LARGEST_STEP = 0.6
_CROWDED = 1e-3  # between nodes this close, second differences show the rounding of numbers
_STALE_AFTER = 0.1  # how far the unknowns may move before the preconditioner is rebuilt


class Jacobian(Protocol):
    def apply(self, change: Array) -> Array: ...

    def approximation(self) -> sparse.csr_matrix:
        """This rank's rows of a sparse matrix that is close enough to precondition with."""


class System(Protocol):
    """Equations on a grid. The unknowns are of order one, and each rank holds its own."""

    grid: Grid
    field_count: int
    extra: int  # unknowns that belong to no node; they come last

    def residual(self, unknowns: Array) -> Array: ...

    def linearise(self, unknowns: Array) -> Jacobian: ...

    def moved_to(self, grid: Grid, unknowns: Array) -> tuple[Any, Array]:
        """The same equations and unknowns on another grid."""

    def residual_transfer(self, coarse: Any, along_s: Any) -> dict[tuple[int, int], Any]:
        """Which residuals here feed which on a coarser grid, given the interpolation along s.

        For each pair (equation here, equation there): weights [row here, row there].
        """


@dataclass
class Effort:
    """The work that a case has taken."""

    newton_steps: int = 0
    krylov_iterations: int = 0
    factorisations: int = 0


class NotConverged(Exception):
    """Newton's method gave up; the message says why."""


class Newton:
    """The decisions of one solve. `tolerance` bounds the error left in any unknown."""

    def __init__(
        self, system: System, tolerance: float, effort: Effort, checkpoint: Callable[[], None]
    ) -> None:
        self.system, self.tolerance, self.effort = system, tolerance, effort
        # Krylov methods sum the error over all nodes, of which a small part carries most of it.
        self.linear_tolerance = tolerance * (system.grid.s.size * system.grid.t.size / 30) ** 0.5
        self._checkpoint = checkpoint
        self._moved = np.inf
        self._sizes: list[float] = []

    def wants_preconditioner(self) -> bool:
        if self._moved < _STALE_AFTER:
            return False
        self._moved = 0.0
        self.effort.factorisations += 1
        return True

    def damping(self, step: Array) -> float:
        """The part of this step to take."""
        grid = self.system.grid
        on_nodes = grid.r.size * self.system.field_count
        trust = np.minimum(grid.step_t / _CROWDED, 1.0)[..., None] ** 2
        largest = np.max(trust * np.abs(step[:on_nodes]).reshape(*grid.shape, -1))
        size = float(grid.slab.max(np.abs(step[on_nodes:]).max(initial=largest)))
        self._sizes.append(size)
        share = min(1.0, _LARGEST_STEP / size) if size > 0 else 1.0
        self._moved += share * size
        return share

    def is_done(self, iterations: int, linear_residual: float) -> bool:
        """Judge the step just taken, given the preconditioned residual that Krylov left."""
        self._checkpoint()
        self.effort.newton_steps += 1
        self.effort.krylov_iterations += iterations
        size = self._sizes[-1]
        if not np.isfinite(size + linear_residual):
            raise NotConverged("the solution left the range of numbers")
        # What is left is the linear solve's error, and a quadratic term.
        if linear_residual <= self.linear_tolerance and size * (size + 0.003) <= self.tolerance:
            return True
        if iterations >= MOST_KRYLOV_ITERATIONS:
            raise NotConverged("the linear solver stalled")
        if len(self._sizes) > 3 and size > max(0.9 * max(self._sizes[-4:-1]), 1e3 * self.tolerance):
            raise NotConverged("Newton's steps stopped shrinking")
        if len(self._sizes) >= MOST_STEPS:
            raise NotConverged(f"{MOST_STEPS} Newton steps were not enough")
        return False
