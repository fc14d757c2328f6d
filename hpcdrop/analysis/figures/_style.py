"""One look for every figure. Matplotlib enters here, without pyplot and so without a display."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.figure import Figure

from hpcdrop._errors import InputError

FORMATS = (".png", ".pdf", ".svg", ".eps")
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
LINE_STYLES = ("-", "--", ":", "-.")
DROP_COLOUR = "0.82"

_SYMBOLS = {
    "Cd": "$C_D$",
    "Cm": "$C_M$",
    "Td": "$T_d/T_\\infty$",
    "Re_spin": "Re$_\\mathrm{spin}$",
    "Re_M": "Re$_M$",
    "Nu_f": "Nu$_f$",
    "Sh_f": "Sh$_f$",
    "B_M": "$B_M$",
    "B_T": "$B_T$",
    "T_gas": "$T_\\mathrm{gas}$",
    "T_drop": "$T_\\mathrm{drop}$",
    "mdot": "$\\dot m$",
}
_UNITS = {"degree": "degrees", "**2": "²", "**3": "³", "^2": "²", "^3": "³"}


def new_figure(
    rows: int, columns: int, panel: tuple[float, float] = (3.5, 2.9), **options: Any
) -> tuple[Figure, Any]:
    """A figure and its two-dimensional array of axes; `panel` is the size of each, in inches."""
    figure = Figure((panel[0] * columns + 0.3, panel[1] * rows + 0.4), layout="constrained")
    return figure, new_axes(figure, rows, columns, **options)


def new_axes(figure: Any, rows: int, columns: int, **options: Any) -> Any:
    grid = figure.subplots(rows, columns, squeeze=False, **options)
    for axes in grid.flat:
        axes.set_prop_cycle(color=COLOURS)
        axes.tick_params(which="both", direction="in", top=True, right=True, labelsize=9)
        axes.ticklabel_format(useOffset=False, scilimits=(-3, 5))
    return grid


def save(figure: Figure, path: str | Path, dpi: int = 150) -> None:
    check_format(path)
    try:
        figure.savefig(path, dpi=dpi, bbox_inches="tight")
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def check_format(path: str | Path) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"{path} is not a figure's name. End it with {', '.join(FORMATS)}.")


def symbol(name: str) -> str:
    if name.endswith("_ratio") and name != "size_ratio":
        return f"{symbol(name.removesuffix('_ratio'))} / lone drop's"
    if name.endswith("_rear"):
        return f"rear {symbol(name.removesuffix('_rear'))}"
    return _SYMBOLS.get(name, name)


def label(text: str, unit: str = "") -> str:
    for spelling, printed in _UNITS.items():
        unit = unit.replace(spelling, printed)
    return f"{text} ({unit})" if unit else text


def literal(text: str) -> str:
    """A user's text, kept from being read as mathematics."""
    return text.replace("$", "\\$")


def title(figure: Figure, text: str) -> None:
    figure.suptitle(textwrap.fill(text, int(figure.get_figwidth() * 13)), fontsize=10)


def shades(count: int) -> Sequence[Any]:
    """Colours for an ordered family of curves."""
    if count == 1:
        return COLOURS[:1]
    return list(colormaps["viridis"](np.linspace(0, 0.88, count)))


def set_scale(axes: Any, direction: str, values: Any, *, beyond: float = 12.0) -> None:
    """Make an axis logarithmic if its values are positive and span more than `beyond` to one."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    if len(values) == 0 or values.min() <= 0:
        sizes = np.abs(values[values != 0])
        # A rear drop's drag spans decades and changes sign.
        if (values < 0).any() and sizes.max() > 100 * np.quantile(sizes, 0.25):
            linear = 10 ** np.floor(np.log10(np.quantile(sizes, 0.25)))
            getattr(axes, f"set_{direction}scale")("symlog", linthresh=linear)
        return
    if values.max() <= beyond * values.min():
        return
    getattr(axes, f"set_{direction}scale")("log")
    axis = getattr(axes, f"{direction}axis")
    if values.min() > 1e-3 and values.max() < 2e4:
        if values.max() < 150 * values.min():
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
        axis.set_minor_formatter(ticker.NullFormatter())
