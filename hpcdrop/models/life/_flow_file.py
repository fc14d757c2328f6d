"""A flow scan's result file, named by the user as the source of a life's transfer law."""

from __future__ import annotations

import math
import os
from collections.abc import Hashable
from dataclasses import dataclass, field
from hashlib import blake2b, file_digest
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import hpcdrop
from hpcdrop._errors import InputError

if TYPE_CHECKING:
    from hpcdrop.models.life._case import LifeCase

FEWEST_SPEEDS = 3
# The flow model's other keys, as they must be for a life to use the case.
PLAIN: dict[str, Any] = {
    "size_ratio": 1.0,
    "front": "drop",
    "spin_rate": 0.0,
    "Re_spin": 0.0,
    "Y_drop": math.nan,
}


@dataclass(frozen=True)
class FlowFile:
    """Known by its content, so lives are solved again when it changes but not when it moves."""

    digest: str
    path: str = field(compare=False)

    def __str__(self) -> str:
        return self.path


class Solved(NamedTuple):
    """One drop of one flow solve."""

    Re: float
    T: float
    Nu: float
    Sh: float
    Cd: float
    error: float


# The solves at one surface temperature, or at the wet-bulb state, by rising Re.
Series = list[Solved]


def read_flow_file(key: str, raw: Any) -> FlowFile:
    if isinstance(raw, FlowFile):
        return raw
    if not isinstance(raw, str | os.PathLike):
        raise InputError(f'{key} = {raw!r} is not a file name. Give one in quotes: "flow.h5".')
    path = Path(raw).expanduser().absolute()
    try:
        with path.open("rb") as stream:
            return FlowFile(file_digest(stream, blake2b).hexdigest()[:32], str(path))
    except (OSError, ValueError) as problem:
        reason = getattr(problem, "strerror", problem)
        raise InputError(
            f"{key} = {str(path)!r} cannot be read ({reason}). Name the result file of a flow scan."
        ) from None


def solved_from(outputs: Any, ending: str) -> Solved:
    """One drop's part of a flow result, given a function from names to values."""
    errors = [outputs(f"{name}{ending}_err") for name in ("Nu", "Sh", "Cd")]
    values = (float(outputs(name + ending)) for name in ("T_drop", "Nu", "Sh", "Cd"))
    error = max((float(error) for error in errors if math.isfinite(error)), default=0.0)
    return Solved(float(outputs("Re")), *values, error)  # type: ignore[call-arg, arg-type]


def series_in_file(case: LifeCase, shared: dict[Hashable, Any]) -> dict[str, list[Series]]:
    """The file's solves that suit this life, for the front drop ("") and any rear one ("_rear")."""
    wanted = {
        "liquid": case.liquid.name,
        "gas": case.gas.name,
        "T_gas": case.T_gas,
        "pressure": case.pressure,
        "humidity": case.humidity,
        "Y_gas": math.nan if case.Y_gas is None else case.Y_gas,
        "spacing": case.spacing,
    }
    name = ("flow file", case.transfer_file, repr(wanted))
    if name not in shared:
        shared[name] = _select(str(case.transfer_file), wanted, case.endings)
    return shared[name]


def _select(path: str, wanted: dict[str, Any], endings: tuple[str, ...]) -> dict[str, list[Series]]:
    import numpy as np

    # The file is read as any user would read it, so this model knows nothing of how it is stored.
    scan = hpcdrop.load(path)
    where = f"transfer_file = {path!r}"
    if scan.model != "flow" or "liquid" not in scan.inputs:
        raise InputError(
            f'{where} is not a flow scan of real fluids. Run model = "flow" with this liquid, gas '
            "and T_gas over Re, or leave transfer_file out to have those solves made."
        )
    suits = scan["status"] == "ok"
    for key, value in (wanted | PLAIN).items():
        column = scan.input(key)
        if key in ("spin_rate", "Re_spin"):
            column = np.nan_to_num(column)
        if isinstance(value, str):
            suits &= column == value
        else:
            suits &= np.isclose(column, value, rtol=1e-6, atol=0, equal_nan=True)
        if not suits.any():
            held = ", ".join(_shown(one) for one in np.unique(column)[:6])
            raise InputError(
                f"{where} has no ok case for this life with {key} = {_shown(value)} (it has "
                f"{held}). Add such cases to that scan, or change the life to match."
            )
    columns = {name: scan[name] for name in scan.outputs}
    given = np.nan_to_num(scan.input("T_drop"))
    found: dict[str, list[Series]] = {ending: [] for ending in endings}
    for T_drop in np.unique(given[suits]):
        rows = np.flatnonzero(suits & (given == T_drop))
        # Speeds within a hundredth of each other count once, or a spline would follow their noise.
        steps = np.round(100 * np.log1p(columns["Re"][rows] ** 0.5))
        rows = rows[np.unique(steps, return_index=True)[1]]
        for ending in endings if len(rows) >= FEWEST_SPEEDS else ():
            each = ({name: column[row] for name, column in columns.items()} for row in rows)
            found[ending].append([solved_from(values.get, ending) for values in each])
    if not found[""]:
        raise InputError(
            f"{where} needs ok cases at {FEWEST_SPEEDS} or more Reynolds numbers, with one T_drop "
            "or with none given. Scan Re from 0 to beyond the drop's."
        )
    return found


def _shown(value: Any) -> str:
    return value if isinstance(value, str) else "not given" if math.isnan(value) else f"{value:g}"
