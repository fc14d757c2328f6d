"""The flow model's keys."""

import math
from dataclasses import dataclass

from hpcdrop._errors import InputError
from hpcdrop.models._common_keys import AccuracyKeys, DimensionlessKeys
from hpcdrop.models._schema import key
from hpcdrop.models.flow._result import FlowResult

SMALLEST_GAP = 0.05  # in front diameters


@dataclass(frozen=True, kw_only=True)
class FlowKeys(AccuracyKeys):
    """The keys that do not depend on how the fluid is described."""

    spacing: float = key(
        "centre distance over the front diameter; inf is one drop",
        math.inf,
        positive=True,
        infinite=True,
    )
    size_ratio: float = key("rear diameter over front diameter", 1.0, low=0.25, high=4)
    front: str = key(
        "the front sphere: a drop, or an inert solid that passes no heat or vapour",
        "drop",
        kind=str,
        choices=("drop", "inert"),
    )

    SPANS_RANKS = True

    def __post_init__(self) -> None:
        super().__post_init__()
        closest = (1 + self.size_ratio) / 2 + SMALLEST_GAP
        if self.spacing < closest - 1e-12:
            raise InputError(f"spacing = {self.spacing:g} is too small. Use {closest:g} or more.")


@dataclass(frozen=True, kw_only=True)
class FlowCase(FlowKeys, DimensionlessKeys):
    Re: float = key("Reynolds number, rho U d / mu; 0 is still gas", low=0, high=300)
    Re_spin: float = key("spin Reynolds number, omega d^2 / nu", 0.0, low=0, high=2000)

    RESULT = FlowResult


CASE_TYPES = (FlowCase,)
