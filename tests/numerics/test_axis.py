import numpy as np
import pytest

from hpcdrop.numerics._axis import Axis, Grading

WALL_TO_WALL = Grading(lambda s: 1 + 1 / (s + 0.2), 0, 2)
POLE_TO_POLE = Grading(lambda t: 2 + np.cos(t), 0, np.pi)


def wall_errors(size):
    axis = Axis(WALL_TO_WALL, size, ("wall", "wall"))
    s, between = axis.nodes, np.linspace(0, 2, 37)
    first, second, _ = axis.differences
    return [
        first @ np.sin(2 * s) - 2 * np.cos(2 * s),
        second @ np.sin(2 * s) + 4 * np.sin(2 * s),
        axis.running_integral @ np.cos(2 * s) - np.sin(2 * s) / 2,
        axis.interpolation(between) @ np.sin(2 * s) - np.sin(2 * between),
    ]


def pole_errors(size):
    axis = Axis(POLE_TO_POLE, size, ("mirror", "mirror"))
    t, between = axis.nodes, np.linspace(0, np.pi, 37)
    even = np.exp(np.cos(t))
    first, second, _ = axis.differences
    return [
        first @ even + np.sin(t) * even,
        second @ even - (np.sin(t) ** 2 - np.cos(t)) * even,
        axis.remaining_integral @ (np.sin(t) * even) - (even - np.exp(-1)),
        axis.interpolation(between) @ even - np.exp(np.cos(between)),
    ]


@pytest.mark.parametrize(("errors", "order"), [(wall_errors, 4.5), (pole_errors, 7)])
def test_operators_converge_at_high_order(errors, order):
    coarse, fine = ([np.abs(error).max() for error in errors(size)] for size in (40, 80))
    assert np.all(np.log2(np.divide(coarse, fine)) > order)
    assert max(fine) < 1e-4


def test_nodes_follow_the_density():
    axis = Axis(WALL_TO_WALL, 30, ("wall", "wall"))
    counted = axis.nodes + np.log(1 + axis.nodes / 0.2)
    assert counted == pytest.approx(np.linspace(0, 2 + np.log(11), 30), abs=1e-10)


def test_damping_gives_the_seventh_order_upwind_stencil():
    axis = Axis(Grading(lambda s: 1 + 0 * s, 0, 11), 12, ("wall", "wall"))
    first, _, damping = axis.differences
    upwind = np.array([3, -28, 126, -420, 105, 252, -42, 4, 0]) / 420
    assert (first + damping)[5, 1:10] == pytest.approx(upwind)
