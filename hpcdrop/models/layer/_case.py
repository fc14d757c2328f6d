"""The layer model's keys."""

from dataclasses import dataclass

from hpcdrop._errors import InputError
from hpcdrop.models._common_keys import AccuracyKeys, DimensionlessKeys
from hpcdrop.models._schema import Workspace, key
from hpcdrop.models.layer._result import LayerResult

FASTEST_SPIN = 1e6


def _require_still_gas(name: str, value: float) -> None:
    if value != 0:
        raise InputError(
            f'{name} = {value:g} describes a stream, but model = "layer" is a drop spinning in '
            f'still gas. Leave {name} out, or use model = "flow".'
        )


@dataclass(frozen=True, kw_only=True)
class LayerCase(AccuracyKeys, DimensionlessKeys):
    Re_spin: float = key("spin Reynolds number, omega d^2 / nu", positive=True, high=FASTEST_SPIN)
    Re: float = key("only 0, still gas; taken so that one file serves the flow model too", 0.0)

    RESULT = LayerResult

    def __post_init__(self) -> None:
        super().__post_init__()
        _require_still_gas("Re", self.Re)

    def solve(self, workspace: Workspace) -> LayerResult:
        from hpcdrop.models.layer._outputs import outputs
        from hpcdrop.models.layer._refine import refine

        solution = refine(self.medium(workspace.shared), self.tol, workspace.checkpoint)
        return LayerResult(**outputs(solution, self.Re_spin, self.tol, self.fields))


CASE_TYPES = (LayerCase,)
