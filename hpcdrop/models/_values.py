"""Turn what a user typed into a checked, typed case."""

from collections.abc import Mapping
from typing import Any

from hpcdrop._errors import InputError
from hpcdrop.models._registry import case_type
from hpcdrop.models._schema import Case, keys_of


def make_case(model: str, values: Mapping[str, Any]) -> Case:
    chosen = case_type(model, values)
    keys = keys_of(chosen)
    checked = {}
    for name, value in values.items():
        if name not in keys:
            raise InputError(f"{name} is not a key of the {model} model.")
        rules = keys[name]
        checked[name] = rules.read(name, value) if rules.read else rules.kind(value)
    return chosen(**checked)
