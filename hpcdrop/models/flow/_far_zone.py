"""How far the domain must reach: the error of stopping at a finite distance."""

import math

from hpcdrop.models.flow._problem import Problem

_SHARE = 0.15  # of tol


def outer_error(problem: Problem, outer_radius: float) -> float:
    """A bound on the relative error of any output, fitted above the measured ones.

    It falls as 1 / radius while diffusion rules, and as its square once the stream does.
    """
    size, viscous_length = _lengths(problem)
    return size / (outer_radius + outer_radius**2 / viscous_length)


def outer_radius_for(problem: Problem, tol: float) -> float:
    size, viscous_length = _lengths(problem)
    reach = size / (_SHARE * tol)
    radius = 2 * reach / (1 + math.sqrt(1 + 4 * reach / viscous_length))
    if problem.drops == 2:
        radius = max(radius, 4 * problem.spacing)
    return 2.0 ** (math.ceil(2 * math.log2(max(radius, 32))) / 2)  # neighbours share their grids


def _lengths(problem: Problem) -> tuple[float, float]:
    medium = problem.medium
    size = 3 * sum(sphere.radius for sphere in problem.mapping.spheres)
    peclet = problem.Re * min(1.0, medium.Pr, medium.Sc)
    return size, 0.4 + 8 / peclet if peclet else math.inf
