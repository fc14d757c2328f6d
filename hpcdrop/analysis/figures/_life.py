"""A drop's life: its size, temperature, heat flows and oscillation against time."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hpcdrop.analysis.figures._style import COLOURS, LINE_STYLES, new_figure, shades

Arrays = Mapping[str, Any]
_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M"}


class _Panel(NamedTuple):
    meaning: str
    unit: str
    curves: Mapping[str, str]  # history column -> its name in the legend
    factor: float = 1.0
    optional: bool = False  # drawn only if it varies


_PANELS = (
    _Panel("diameter", "m", {"diameter": ""}),
    _Panel("temperature", "K", {"T_surface": "surface", "T_mean": "mean", "T_centre": "centre"}),
    _Panel("evaporation rate", "g/s", {"mdot": ""}, factor=1e3),
    _Panel(
        "heat flow",
        "W",
        {"Q_gas": "from the gas", "Q_latent": "to evaporation", "Q_liquid": "into the liquid"},
    ),
    _Panel("$(d\\,/\\,d_0)^2$", "", {"area": ""}),
    _Panel("speed", "m/s", {"velocity": ""}, optional=True),
    _Panel("amplitude / radius", "", {"amplitude": ""}, optional=True),
    _Panel("frequency", "Hz", {"frequency": ""}, optional=True),
    _Panel("gas temperature", "K", {"T_gas": ""}, optional=True),
    _Panel("saturation of the gas", "", {"saturation": ""}, optional=True),
)


def life_figure(histories: Mapping[str, Arrays], inside: Arrays) -> Figure:
    """The named histories together, and the temperature `inside` a drop unless that is empty."""
    drops = {name: drop for case in histories.items() for name, drop in _drops(*case).items()}
    panels = [panel for panel in _PANELS if drops and _is_wanted(panel, list(drops.values()))]
    count = len(panels) + bool(inside)
    across = {1: 1, 7: 4, 8: 4}.get(count, 3)
    figure, grid = new_figure(-(-count // across), across, (3.3, 2.6))
    for axes, panel in zip(grid.flat, panels, strict=False):
        _against_time(axes, panel, list(drops.values()))
    if inside:
        _temperature_inside(grid.flat[count - 1], inside)
    for axes in grid.flat[count:]:
        axes.remove()
    if len(drops) > 1:
        colours = _colours(len(drops))
        entries = [Line2D([], [], color=c, label=n) for n, c in zip(drops, colours, strict=False)]
        figure.legend(
            handles=entries,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=2,
            frameon=False,
            fontsize=9,
        )
    return figure


def _drops(name: str, history: Arrays) -> dict[str, Arrays]:
    """The history of each drop of a case, under the front drop's column names."""
    rear = {key.removesuffix("_rear"): column for key, column in history.items() if "_rear" in key}
    drops = {name: history}
    if rear:
        drops = {f"{name}, front drop": history, f"{name}, rear drop": {**history, **rear}}
    return {
        name.removeprefix(", "): {**drop, "area": (drop["diameter"] / drop["diameter"][0]) ** 2}
        for name, drop in drops.items()
    }


def _is_wanted(panel: _Panel, drops: Sequence[Arrays]) -> bool:
    name = "amplitude" if "frequency" in panel.curves else next(iter(panel.curves))
    columns = [drop[name] for drop in drops if name in drop]
    return not panel.optional or any(np.nanmax(c) - np.nanmin(c) > 0 for c in columns)


def _colours(count: int) -> Sequence[Any]:
    return COLOURS if count <= len(COLOURS) else shades(count)


def _prefixed(largest: float, unit: str) -> tuple[float, str]:
    """The factor and the unit that bring a value to between 1 and 1000."""
    if unit in ("", "K", "m/s") or not 0 < largest < np.inf:
        return 1.0, unit
    power = int(np.clip(3 * np.floor(np.log10(largest) / 3), -15, 0 if unit == "s" else 6))
    return 10.0**-power, _PREFIXES[power] + unit


def _against_time(axes: Any, panel: _Panel, drops: Sequence[Arrays]) -> None:
    first = next(iter(panel.curves))
    # The frequency has no bound as the drop vanishes, long after it has stopped oscillating.
    ends = (
        [_oscillating_until(drop) for drop in drops] if first in ("amplitude", "frequency") else []
    )
    end = max(ends or [drop["t"][-1] for drop in drops])
    shown = [{name: c[drop["t"] <= end] for name, c in drop.items()} for drop in drops]
    largest = max(np.nanmax(np.abs(drop[name])) for drop in shown for name in panel.curves)
    time_factor, time_unit = _prefixed(end, "s")
    factor, unit = _prefixed(largest * panel.factor, panel.unit)
    for drop, colour in zip(shown, _colours(len(drops)), strict=False):
        for (name, text), style in zip(panel.curves.items(), LINE_STYLES, strict=False):
            values = np.round(drop[name] * factor * panel.factor, 9)  # round-off is no trend
            text = text if drop is shown[0] else ""
            axes.plot(
                drop["t"] * time_factor, values, style, color=colour, label=text, linewidth=1.3
            )
    axes.set(xlabel=f"time ({time_unit})", ylabel=panel.meaning + (f" ({unit})" if unit else ""))
    axes.set_xlim(0, end * time_factor or None)
    axes.ticklabel_format(useOffset=False)
    if len(panel.curves) > 1:
        axes.legend(framealpha=0.85, edgecolor="none", fontsize=8)


def _oscillating_until(drop: Arrays) -> float:
    amplitude = drop["amplitude"]
    return float(drop["t"][amplitude > 1e-3 * amplitude[0]].max(initial=0.0))


def _temperature_inside(axes: Any, inside: Arrays) -> None:
    """Profiles at times that are evenly spread over the change in temperature, not over time."""
    from scipy.interpolate import PchipInterpolator

    t, T = inside["t"], inside["T"]
    change = np.concatenate([[0], np.cumsum(np.abs(np.diff(T, axis=0)).mean(axis=1))])
    picks = np.unique(np.searchsorted(change, np.linspace(0, 0.999, 7) * change[-1]))
    time_factor, time_unit = _prefixed(t[picks[-1]], "s")
    factor, unit = _prefixed(inside["radius"].max(), "m")
    for index, colour in zip(picks, shades(len(picks)), strict=True):
        text = f"{t[index] * time_factor:.3g}"
        nodes = inside["radius"][index] * factor
        radius = np.linspace(0, nodes[-1], 300)
        axes.plot(radius, PchipInterpolator(nodes, T[index])(radius), color=colour, label=text)
    axes.set(xlabel=f"distance from the centre ({unit})", ylabel="temperature inside (K)")
    axes.set_xlim(left=0)
    axes.ticklabel_format(useOffset=False)
    options = {"fontsize": 7, "title_fontsize": 8, "labelspacing": 0.2, "handlelength": 1.2}
    axes.legend(title=f"time ({time_unit})", framealpha=0.85, edgecolor="none", **options)
