"""Sweep on finer and finer grids until two agree, finding the thickness and the surface too."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hpcdrop._errors import SolveError
from hpcdrop.models.layer._equations import Layer
from hpcdrop.models.layer._march import Grid, Stalled, Sweep, march
from hpcdrop.models.layer._measures import (
    greatest_thickness,
    imbalances,
    local_transfer,
    mean_transfer,
    shielding,
)
from hpcdrop.physics._medium import Medium

FIRST_STEPS, FIRST_CELLS = 14, 20
GROWTH = 1.5
LEVELS = 11  # the last grid has about 800 steps
STALLS_ALLOWED = 4  # a coarse grid may fail where a finer one does not
WET_BULB_ROUNDS = 20
BLOWN_OFF = 1e6  # the wall's share of a flux is below one in this many


@dataclass(frozen=True)
class Solution:
    sweep: Sweep
    errors: dict[str, float]  # relative, for Nu, Sh and Cm
    imbalances: dict[str, float]

    @property
    def worst_error(self) -> float:
        return max(map(abs, (*self.errors.values(), *self.imbalances.values())))


def refine(medium: Medium, tol: float, checkpoint: Callable[[], None] = lambda: None) -> Solution:
    """The first sweep whose error estimates and balances meet `tol`, or else the finest one."""
    layer = Layer(medium, medium.surface)
    grid = _first_grid(layer)
    coarse: Sweep | None = None
    solution: Solution | None = None
    stalls: list[float] = []
    for _ in range(LEVELS):
        checkpoint()
        try:
            sweep, unsettled = _sweep_with_its_surface(layer, grid, coarse, tol)
        except Stalled as stall:
            stalls.append(stall.angle)
            if len(stalls) > STALLS_ALLOWED:
                break
        else:
            _refuse_blow_off(sweep)
            if coarse is not None:
                solution = Solution(sweep, _errors(coarse, sweep, unsettled), imbalances(sweep))
                if solution.worst_error <= tol:
                    break
            coarse, layer = sweep, sweep.layer
            grid = replace(grid, edge=_edge_needed(sweep, tol))
        grid = replace(grid, steps=round(GROWTH * grid.steps), cells=round(GROWTH * grid.cells))
    if solution is None:
        raise SolveError(
            "no convergence",
            f"the march stopped {stalls[-1]:.0f} degrees from the pole, even on a fine grid. "
            'Try a surface state nearer the gas\'s, or model = "flow" with Re = 0.',
        )
    return solution


def _first_grid(layer: Layer) -> Grid:
    """Scales from the diffusivities at the wall and far away; the first sweep corrects the edge."""
    Pr, Sc = layer.medium.Pr, layer.medium.Sc
    wall = layer.properties(np.ones(1), np.ones(1))
    at_wall = [
        float(np.squeeze(coefficient / wall.density))
        for coefficient in (
            wall.viscosity,
            wall.conductivity / wall.heat_capacity / Pr,
            wall.diffusion / Sc,
        )
    ]
    inner = math.sqrt(min(1.0, *at_wall))
    edge = 30 * max(1 / Pr, 1 / Sc, 1.0, math.sqrt(max(at_wall)))
    return Grid(FIRST_STEPS, FIRST_CELLS, inner, edge)


def _edge_needed(sweep: Sweep, tol: float) -> float:
    """Where the slowest exponential tail, from its 1 % point on, has fallen to tol / 100."""
    medium = sweep.layer.medium
    inflow = max(-sweep.state.m[:, -1].max(), 0.1)
    return greatest_thickness(sweep) - math.log(tol) / (inflow * min(1.0, medium.Pr, medium.Sc))


def _sweep_with_its_surface(
    layer: Layer, grid: Grid, start: Sweep | None, tol: float
) -> tuple[Sweep, float]:
    """A sweep over its own wet-bulb surface, and the relative mismatch left in that balance."""
    medium = layer.medium
    for _ in range(WET_BULB_ROUNDS):
        sweep = start = march(layer, grid, start and start.pole_on(grid))
        if not medium.finds_temperature:
            return sweep, 0.0
        means = mean_transfer(sweep)
        surface = medium.wet_bulb(means["Sh"] / means["Nu"])
        before = layer.surface
        changes = [(surface.B_M, before.B_M), (surface.B_T, before.B_T)]
        mismatch = max((abs(new / old - 1) for new, old in changes if abs(old) > 1e-9), default=0)
        if mismatch < tol / 4:
            break
        layer = Layer(medium, surface)
    return sweep, mismatch


def _errors(coarse: Sweep, fine: Sweep, unsettled: float) -> dict[str, float]:
    """The whole change from the coarser grid, in which local changes may not cancel.

    At third to fourth order that is two to four times the finer grid's true error.
    """
    z = fine.state
    cut_off = max(np.abs(z.F[:, -1]).max(), np.abs(z.G[:, -1]).max())
    xi = np.linspace(0, 1, 401)
    before, errors = local_transfer(coarse), {}
    for name, local in local_transfer(fine).items():
        change = np.abs(fine.along(local)(xi) - coarse.along(before[name])(xi)).mean()
        errors[name] = float(change / abs(fine.mean(local)) + cut_off + unsettled)
    return errors


def _refuse_blow_off(sweep: Sweep) -> None:
    for name, logarithm in shielding(sweep).items():
        if logarithm > math.log(BLOWN_OFF):
            raise SolveError(
                "blow-off",
                f"blowing has lifted the {name} layer off the surface: less than a millionth of "
                "its diffusive flux is left at the wall. Lower B (for a real fluid, T_drop), "
                "or bring Sc and Pr closer.",
            )
