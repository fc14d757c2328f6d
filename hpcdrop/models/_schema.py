"""What every model is made of: a typed case going in and a typed result coming out.

Keys and outputs are dataclass fields that carry their own unit, range and description, so the
case-file reader, the result store and the manual all read one declaration.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Literal, cast

if TYPE_CHECKING:
    from numpy.typing import NDArray

Status = Literal["ok", "inaccurate", "failed"]


@dataclass(frozen=True)
class Key:
    """One input. `kind` is float, int, bool or str; `read` takes over for anything richer."""

    description: str
    kind: type = float
    unit: str = ""  # SI, as pint spells it; empty for a pure number
    low: float = -math.inf
    high: float = math.inf
    positive: bool = False
    infinite: bool = False  # whether inf is a valid value
    choices: tuple[str, ...] = ()
    read: Callable[[str, Any], Hashable] | None = None  # (key name, raw value) -> value


@dataclass(frozen=True)
class Quantity:
    """The unit and meaning of one output, profile column or field."""

    description: str
    unit: str = ""


def key(description: str, default: Any = MISSING, **rules: Any) -> Any:
    """Declare a case key. Without a default it is required; None means "not given"."""
    return field(default=default, metadata={"key": Key(description, **rules)})


def output(description: str, unit: str = "") -> Any:
    """Declare a scalar output. It is NaN wherever it does not apply."""
    return field(default=math.nan, metadata={"output": Quantity(description, unit)})


@dataclass(frozen=True, kw_only=True)
class Result:
    """The answer to one case. A failed case has NaN outputs and a message "cause: detail"."""

    status: Status = "ok"
    message: str = ""
    seconds: float = 0.0
    # Columns of one length: a surface profile or a time history.
    profile: Mapping[str, NDArray[Any]] = field(default_factory=dict, repr=False)
    # Arrays of any shape, kept when the case sets `fields = true`.
    fields: Mapping[str, NDArray[Any]] = field(default_factory=dict, repr=False)

    # What each name in `profile` and `fields` means.
    PROFILE: ClassVar[Mapping[str, Quantity]] = {}
    FIELDS: ClassVar[Mapping[str, Quantity]] = {}


@dataclass
class Workspace:
    """What a rank, or a group of ranks that share each case, keeps from case to case."""

    # Made by `Case.prepare` on one rank and handed to all, so it must pickle.
    shared: dict[Hashable, Any] = field(default_factory=dict)
    # The model's own, such as warm starts. It stays bounded.
    memory: dict[Hashable, Any] = field(default_factory=dict)
    # The mpi4py communicator of the ranks that solve each case together; None for one rank.
    comm: Any = None
    # Models call this between steps, on all ranks of `comm` alike. It raises to end the case.
    checkpoint: Callable[[], None] = lambda: None


@dataclass(frozen=True, kw_only=True)
class Case:
    """One set of inputs. `__post_init__` refuses keys that contradict each other."""

    RESULT: ClassVar[type[Result]] = Result
    SPANS_RANKS: ClassVar[bool] = False  # whether several ranks can share one case

    def __post_init__(self) -> None:
        """Raise InputError for a combination that cannot be run. Imports nothing heavy."""

    def prepare(self, shared: dict[Hashable, Any]) -> None:
        """Add what this case needs to `shared`, and make the checks that depend on it.

        Runs on one rank for every case before any is solved, so repeats must be cheap.
        """

    def neighbourhood(self) -> tuple[Any, ...]:
        """A sort key under which cases that start well from each other come together."""
        return ()

    def solve(self, workspace: Workspace) -> Result:
        """Solve the case, or raise SolveError. The solver is imported here, not before."""
        raise NotImplementedError


def keys_of(case_type: type[Case]) -> dict[str, Key]:
    return _declared("key", cast(Any, case_type))


def outputs_of(result_type: type[Result]) -> dict[str, Quantity]:
    return _declared("output", cast(Any, result_type))


@cache
def _declared(kind: str, owner: Any) -> dict[str, Any]:
    return {f.name: f.metadata[kind] for f in fields(owner) if kind in f.metadata}
