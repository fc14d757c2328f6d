"""Follow a drop in time with LSODA, until it is gone, has settled, or time is up."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np
from scipy.integrate import LSODA
from scipy.optimize import brentq

from hpcdrop._errors import SolveError
from hpcdrop.models.life._drop import (
    AMPLITUDE,
    DISTANCE,
    ENERGY,
    EVAPORATED,
    GROWTH,
    INSIDE,
    MOTION,
    TIME,
    Drop,
)
from hpcdrop.models.life._polynomial import Array

MOST_STEPS = 10_000
STEPS_BETWEEN_CHECKPOINTS = 200
SETTLED_TEMPERATURE = 1e-4  # K
SATURATED = {False: 1e-9, True: 1e-6}  # how near 1 the saturation is, in open and in closed gas
NUDGE = 1e-8


class Outcome(Enum):
    VANISHED = auto()
    STOPPED = auto()  # at t_end
    SETTLED = auto()  # in equilibrium with the gas


@dataclass(frozen=True)
class Path:
    """The steps of one integration. `between[i]` gives the state from step i to the next."""

    drop: Drop
    outcome: Outcome
    clock: Array
    states: Array
    between: list[Any]


def integrate(drop: Drop, tolerance: float, dense: bool, checkpoint: Callable[[], None]) -> Path:
    start = drop.start
    last_time, last_growth = drop.case.t_end / start.time_scale, drop.last_size - 1
    sizes = _sizes(drop, last_time)
    solver = LSODA(
        lambda _, y: drop.rates(y),
        0.0,
        drop.first,
        1e200,
        first_step=_first_step(drop, tolerance, last_time),
        rtol=tolerance,
        atol=tolerance * sizes,
        jac=lambda _, y: _jacobian(drop, y, sizes),
    )
    clock, states, between = [0.0], [drop.first], []
    for count in range(1, MOST_STEPS):
        if count % STEPS_BETWEEN_CHECKPOINTS == 0:
            checkpoint()
        y = _step(solver)
        clock.append(solver.t)
        states.append(y)
        if dense:
            between.append(solver.dense_output())
        if y[GROWTH] <= last_growth or y[TIME] >= last_time:
            clock[-1], states[-1], outcome = _end(solver, last_growth, last_time)
            if outcome is Outcome.STOPPED and _settled(drop, states[-1]):
                outcome = Outcome.SETTLED
            break
        if last_time == math.inf and _settled(drop, y):
            outcome = Outcome.SETTLED
            break
    else:
        t = y[TIME] * start.time_scale
        raise SolveError("too many time steps", f"{MOST_STEPS} reached only t = {t:.3g} s")
    return Path(drop, outcome, np.array(clock), np.array(states), between)


def _step(solver: Any) -> Array:
    with warnings.catch_warnings(action="ignore"):  # a failure is reported below, in the result
        problem = solver.step()
    if problem or not math.isfinite(sum(solver.y.tolist())):
        raise SolveError("time integration failed", problem or "the state is not finite")
    return solver.y


def _end(solver: Any, last_growth: float, last_time: float) -> tuple[float, Array, Outcome]:
    """Where in the last step the mass or the time ran out."""
    state = solver.dense_output()
    ends = [
        (brentq(lambda at: state(at)[part] - last, solver.t_old, solver.t, xtol=1e-300), outcome)  # noqa: B023
        for part, last, outcome in (
            (GROWTH, last_growth, Outcome.VANISHED),
            (TIME, last_time, Outcome.STOPPED),
        )
        if (state(solver.t_old)[part] - last) * (state(solver.t)[part] - last) <= 0
    ]
    clock, outcome = min(ends, key=lambda end: end[0])
    return clock, state(clock), outcome


def _settled(drop: Drop, y: Array) -> bool:
    """Whether the drop is in equilibrium with saturated gas, and has been watched for a while."""
    start = drop.start
    if not start.closed and _deficit(drop, start.far) > SATURATED[False]:
        return False
    watched = start.time_scale + (0 if drop.case.motion == "held" else 10 * start.braking_time)
    if y[TIME] * start.time_scale < watched or np.ptp(y[INSIDE:]) * start.span.half > 1e-3:
        return False
    far = drop.moment(y).far
    warmer = np.abs(start.span.T(y[INSIDE:]) - far.T).max()
    return warmer < SETTLED_TEMPERATURE and _deficit(drop, far) <= SATURATED[start.closed]


def _deficit(drop: Drop, far: Any) -> float:
    return 1 - drop.start.mixture.saturation(far)


def _first_step(drop: Drop, tolerance: float, last_time: float) -> float:
    fastest = np.abs(drop.rates(drop.first)).max()
    return min(tolerance / fastest, last_time / 100)


def _sizes(drop: Drop, last_time: float) -> Array:
    """The change in each unknown against which its error is measured.

    The tolerance is set by the mass and energy balances. They close however roughly the speed and
    the inner temperatures are followed, so those get less: a millikelvin in each step at first.
    """
    sizes = np.ones(len(drop.first))
    # A small vessel feels every bit of mass and heat that the drop gives it.
    sizes[[GROWTH, ENERGY]] = min(1.0, 0.01 * drop.gas.mass / drop.mass)
    sizes[TIME] = min(0.01, last_time)
    sizes[[MOTION, AMPLITUDE, DISTANCE]] = 100.0
    sizes[EVAPORATED] = 1.0
    sizes[INSIDE:] = 3e4 / drop.start.span.half
    if drop.start.far.Y < 1:  # the rate has a pole at the boiling point, which may be very near
        clearance = drop.start.boiling_point - drop.start.wet_bulb
        sizes[-1] = min(sizes[-1], 1e4 * clearance / drop.start.span.half)
    return sizes


def _jacobian(drop: Drop, y: Array, sizes: Array) -> Array:
    """Differences for the few unknowns that the gas feels; conduction with frozen properties."""
    case, grid, now = drop.case, drop.interior.grid, drop.moment(y)
    rates = drop.rates(y, now)
    jacobian = np.zeros((len(y), len(y)))
    pace, capacity = now.size * drop.start.time_scale, now.liquid.capacity
    conduction = now.stirred * (grid.divergence * now.liquid.conductance) @ grid.slope
    gain = conduction - now.mdot / now.mass * grid.stretch * capacity
    jacobian[INSIDE:, INSIDE:] = pace * gain / capacity[:, None]

    felt = [GROWTH, *(range(INSIDE, len(y)) if now.far.Y == 1 else [len(y) - 1])]
    optional = (
        (MOTION, case.motion != "held"),
        (AMPLITUDE, case.amplitude),
        (ENERGY, drop.start.closed),
    )
    for column in felt + [column for column, used in optional if used]:
        nudged = y.copy()
        nudged[column] += NUDGE * max(min(sizes[column], 1.0), abs(y[column]))
        jacobian[:, column] = (drop.rates(nudged) - rates) / (nudged[column] - y[column])
    return jacobian
