"""One case of the flow model: streamlines over isotherms, and profiles along the surface."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hpcdrop.analysis.figures._contours import (
    Array,
    draw_drops,
    draw_isotherms,
    refined,
    temperature_bar,
    within,
)
from hpcdrop.analysis.figures._style import COLOURS, new_figure

Arrays = Mapping[str, Any]
Drops = Sequence[tuple[float, float]]

_SURFACE = (
    ("pressure", "$(p - p_\\infty)\\,/\\,\\frac{1}{2}\\rho U^2$"),
    ("vorticity", "vorticity $\\times\\, a\\,/\\,U$"),
    ("Nu", "local Nu"),
    ("Sh", "local Sh"),
    ("blowing", "blowing / $\\rho U$"),
)


def flow_figure(fields: Arrays, profile: Arrays, drops: Drops) -> Figure:
    """Either of `fields` and `profile` may be empty, and its panels are then left out."""
    columns = [(n, text) for n, text in _SURFACE if profile and _has_values(profile, n)]
    left, right, top = _window(drops)
    heights = [9.2 * 2 * top / (right - left) + 0.5] * bool(fields) + [2.3] * bool(columns)
    figure, grid = new_figure(len(heights), max(len(columns), 1), height_ratios=heights)
    figure.set_size_inches(11, sum(heights) + 0.5)
    if fields:
        for axes in grid[0]:
            axes.remove()
        axes = figure.add_subplot(grid[0, 0].get_gridspec()[0, :])
        axes.tick_params(direction="in", top=True, right=True, labelsize=9)
        _draw_fields(axes, fields, drops)
    for axes, (name, meaning) in zip(grid[-1], columns, strict=False):
        axes.plot(profile["angle"], profile[name], label="front")
        if f"{name}_rear" in profile:
            axes.plot(profile["angle"], profile[f"{name}_rear"], "--", label="rear")
        axes.set(xlabel="angle (degrees)", ylabel=meaning, xlim=(0, 180))
        axes.set_xticks(range(0, 181, 60))
        if name in ("Nu", "Sh") and not np.any(profile[name] < 0):
            axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    if columns and len(drops) > 1:
        grid[-1, 0].legend(frameon=False, fontsize=8)
    return figure


def _has_values(profile: Arrays, name: str) -> bool:
    return any(np.nan_to_num(profile.get(key, 0.0)).any() for key in (name, f"{name}_rear"))


def _window(drops: Drops) -> tuple[float, float, float]:
    """Its left, right and top edges, in front radii."""
    largest = max(radius for _, radius in drops)
    left, right = -1 - 2.5 * largest, drops[-1][0] + drops[-1][1] + 6.5 * largest
    return left, right, max(2.6 * largest, (right - left) / 8)


def _draw_fields(axes: Any, fields: Arrays, drops: Drops) -> None:
    """Streamlines above the axis and isotherms below it."""
    left, right, top = _window(drops)
    x, r, psi, theta = (refined(fields[name]) for name in ("x", "r", "psi", "theta"))
    reach = 4 * (right - left)
    hot = np.nanmax(fields["T"]) > 1.01
    filled = draw_isotherms(axes, *within(x, -r, theta, reach), hot)
    temperature_bar(axes, filled, cax=axes.inset_axes([1.015, 0, 0.015, 1]))
    seen = (x > left) & (x < right) & (r < top)
    for levels, colour in zip(
        _stream_levels(x, r, psi, seen, drops), ("0.15", COLOURS[1]), strict=True
    ):
        if len(levels):
            look = {"colors": colour, "linewidths": 0.7, "linestyles": "-"}
            axes.contour(*within(x, r, psi, reach), np.unique(levels), **look)
    axes.axhline(0, color="black", linewidth=0.6)
    draw_drops(axes, drops)
    axes.set(xlim=(left, right), ylim=(-top, top), xlabel="$x\\,/\\,a$")
    axes.set_ylabel(
        "$r\\,/\\,a$: isotherms below, streamlines above"
        if top > (right - left) / 6
        else "$r\\,/\\,a$"
    )
    axes.yaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")


def _stream_levels(x: Array, r: Array, psi: Array, seen: Any, drops: Drops) -> tuple[Any, Any]:
    """Values of psi on the streamlines of the outer gas, and of blown vapour and eddies."""
    on_axis = psi[seen & (r < 1e-9)]
    upstream = psi[seen & (r < 1e-9)][x[seen & (r < 1e-9)].argmin()]
    excess = psi[seen] - upstream
    largest = excess[np.abs(excess).argmax()]
    if not abs(largest) > 1e-12:
        return [], []
    sign = np.sign(largest)
    # In a uniform stream psi grows as r^2, so these lines come in evenly spaced.
    outer = largest * (np.arange(0.5, 13) / 12.5) ** 2
    blown = on_axis - upstream
    ends = min((sign * blown).min(), 0.0), max((sign * blown).max(), 0.0)
    inner = list(np.linspace(*ends, 8)[1:-1]) if ends[1] - ends[0] > 1e-3 * abs(largest) else []
    depth = (sign * excess).min() - ends[0]
    if depth < -1e-6 * abs(largest):
        inner += list(ends[0] + depth * np.array([0.02, 0.25, 0.55, 0.85]))
    return upstream + outer[sign * outer > ends[1]], upstream + sign * np.array(inner)
