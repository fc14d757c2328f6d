"""One case of the layer model: across the layer, around the drop and along its surface."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hpcdrop.analysis.figures._contours import (
    draw_drops,
    draw_isotherms,
    temperature_bar,
)
from hpcdrop.analysis.figures._style import new_figure, shades

ANGLES = (15.0, 30.0, 45.0, 60.0, 75.0, 90.0)

Arrays = Mapping[str, Any]


def layer_figure(
    fields: Arrays, profile: Arrays, T_gas: float | None, angles: Sequence[float]
) -> Figure:
    """Either of `fields` and `profile` may be empty, and its panels are then left out."""
    figure, grid = new_figure(2 * bool(fields) + bool(profile), 3, (3.3, 2.7))
    if fields:
        extent = _extent(fields)
        for axes, (values, meaning) in zip(grid.flat, _across(fields, T_gas), strict=False):
            for angle, colour in zip(angles, shades(len(angles)), strict=True):
                distance, value = (
                    _at(fields, array, angle) for array in (fields["distance"], values)
                )
                axes.plot(distance, value, color=colour, label=f"{angle:g}°")
            axes.set(xlabel="distance from the surface / $a$", ylabel=meaning, xlim=(0, extent))
        grid[0, 2].legend(title="from the pole", frameon=False, fontsize=8, title_fontsize=9)
        _isotherms(grid[1, 2], fields)
    if profile:
        _surface(grid[-1], profile)
    return figure


def _across(fields: Arrays, T_gas: float | None) -> list[tuple[Any, str]]:
    if T_gas is not None:
        temperature = (fields["T"] * T_gas, "$T$ (K)")
    else:
        temperature = (fields["theta"], "$(T - T_\\infty)\\,/\\,(T_d - T_\\infty)$")
    if "Y" in fields:
        vapour = (fields["Y"], "$Y$, the vapour's mass fraction")
    else:
        vapour = (fields["phi"], "$(Y - Y_\\infty)\\,/\\,(Y_d - Y_\\infty)$")
    return [
        (fields["u"], "$u\\,/\\,\\omega a$, along the meridian"),
        (fields["v"], "$v\\,/\\,\\omega a$, outward"),
        (fields["w"], "$w\\,/\\,\\omega a$, about the axis"),
        temperature,
        vapour,
    ]


def _at(fields: Arrays, values: Any, angle: float) -> Any:
    return np.array([np.interp(angle, fields["angle"][0], row) for row in values])


def _extent(fields: Arrays) -> float:
    """How far from the surface anything still differs by 1 % from the still gas."""
    strongest = np.max([np.abs(fields[name]) for name in ("w", "theta", "phi")], axis=0)
    return float(fields["distance"][strongest > 0.01].max())


def _isotherms(axes: Any, fields: Arrays) -> None:
    extent = 1.15 * fields["distance"][fields["theta"] > 0.08].max()
    # A thin layer would hide in the outline of the drop.
    stretch = next((n for n in (100, 50, 20, 10, 5, 2) if n * extent < 1.2), 1)
    scale = (1 + stretch * fields["distance"]) / (1 + fields["distance"])
    for side in (1, -1):
        across, up = side * fields["r"] * scale, -fields["x"] * scale
        filled = draw_isotherms(axes, across, up, fields["theta"], fields["T"][0, 0] > 1)
    draw_drops(axes, [(0.0, 1.0)])
    reach = 1 + stretch * extent
    axes.plot([0, 0], [-reach, reach], "-.", color="0.2", linewidth=0.6, zorder=6)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
    axes.set_axis_off()
    magnified = f", layer drawn {stretch} times thicker" if stretch > 1 else ""
    axes.set_title(f"isotherms{magnified}", fontsize=9)
    temperature_bar(axes, filled, cax=axes.inset_axes([1.04, 0.05, 0.05, 0.9]))


def _surface(row: Sequence[Any], profile: Arrays) -> None:
    panels = {
        "local Nu and Sh": {"Nu": "Nu", "Sh": "Sh"},
        "wall shear / $\\frac{1}{2}\\rho\\omega^2 a^2$": {
            "shear_u": "meridional",
            "shear_w": "swirl",
        },
        "layer thickness / $d$": {
            "thickness": "swirl",
            "thickness_heat": "heat",
            "thickness_vapour": "vapour",
        },
    }
    for axes, (meaning, curves) in zip(row, panels.items(), strict=True):
        for (name, text), style in zip(curves.items(), ("-", "--", ":"), strict=False):
            axes.plot(profile["angle"], profile[name], style, label=text)
        axes.set(xlabel="angle from the pole (degrees)", ylabel=meaning, xlim=(0, 180))
        axes.set_xticks(range(0, 181, 45))
        axes.legend(frameon=False, fontsize=8)
