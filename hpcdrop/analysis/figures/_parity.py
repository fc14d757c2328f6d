"""The parity plot: what a fit predicts for cases left out of it, against what was solved."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hpcdrop.analysis.figures._style import literal, new_figure, set_scale, symbol
from hpcdrop.analysis.laws._assessment import error_scale
from hpcdrop.analysis.laws._fit import Fit
from hpcdrop.analysis.laws._report import percent

_MARKERS = "os^vD<>"
_ACROSS = 4


def parity_figure(fits: Iterable[Fit]) -> Figure:
    """For each quantity a parity panel and, under it, the errors that parity is too coarse for."""
    by_quantity: dict[str, list[Fit]] = {}
    for fit in fits:
        by_quantity.setdefault(fit.quantity, []).append(fit)
    bands = -(-len(by_quantity) // _ACROSS)
    across = -(-len(by_quantity) // bands)
    figure, grid = new_figure(2 * bands, across, (3.3, 2.2), height_ratios=[5, 2] * bands)
    panels = [grid[2 * band : 2 * band + 2, i] for band in range(bands) for i in range(across)]
    for (parity, errors), (quantity, group) in zip(panels, by_quantity.items(), strict=False):
        _draw(parity, errors, quantity, group)
    for axes in np.ravel(panels[len(by_quantity) :]):
        axes.remove()
    return figure


def _draw(parity: Any, errors: Any, quantity: str, fits: list[Fit]) -> None:
    errors.sharex(parity)
    for index, fit in enumerate(fits):
        look = {
            "linestyle": "",
            "marker": _MARKERS[index % len(_MARKERS)],
            "markersize": 4 if len(fit.values) < 200 else 2,
            "markerfacecolor": "none",
            "markeredgewidth": 0.8,
            "rasterized": len(fit.values) > 2000,
        }
        name = f"{fit.group} {fit.form}: {percent(fit.held_out.rms)} rms".strip()
        parity.plot(fit.values, fit.predicted, label=literal(name), **look)
        errors.plot(
            fit.values, 100 * (fit.predicted - fit.values) / error_scale(fit.values), **look
        )
    values = np.concatenate([fit.values for fit in fits])
    ends = [values.min(), values.max()]
    parity.plot(ends, ends, color="0.3", linewidth=0.7, zorder=0)
    errors.axhline(0, color="0.3", linewidth=0.7, zorder=0)
    set_scale(parity, "x", values)
    set_scale(parity, "y", values)
    parity.set_ylabel(f"{symbol(quantity)}, predicted unseen")
    parity.tick_params(labelbottom=False)
    parity.legend(fontsize=7, frameon=False, loc="upper left", handletextpad=0.1, borderpad=0.2)
    errors.set(xlabel=f"{symbol(quantity)}, solved", ylabel="error (%)")
