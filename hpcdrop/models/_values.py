"""Turn what a user typed into a checked, typed case."""

import math
from collections.abc import Collection, Hashable, Mapping
from dataclasses import MISSING, fields
from decimal import Decimal
from numbers import Real
from typing import Any

from hpcdrop._errors import InputError
from hpcdrop.models._names import choose_case_type, find, key_named, suggestion
from hpcdrop.models._schema import Case, Key, keys_of
from hpcdrop.physics._units import split_quantity, to_si

ZERO_CELSIUS = 273.15
COLDEST_BARE_KELVIN = 200.0  # a lower temperature with no unit was most likely meant in Celsius

_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def make_case(model: str, values: Mapping[str, Any]) -> Case:
    """The case that these keys describe. A value of None counts as not given."""
    chosen = choose_case_type(model, (name for name, raw in values.items() if raw is not None))
    checked = {}
    for name, raw in values.items():
        if raw is None:
            continue
        key = key_named(name, model, chosen)
        if key in checked:
            raise InputError(f"{key} is given twice, once as {name}. Remove one.")
        checked[key] = check_value(key, raw, keys_of(chosen)[key])
    require_keys(chosen, checked)
    return chosen(**checked)


def require_keys(chosen: type[Case], given: Collection[str]) -> None:
    missing = [name for name in required_keys(chosen) if name not in given]
    if missing:
        listed = ", ".join(f"{name} ({keys_of(chosen)[name].description})" for name in missing)
        raise InputError(f"A value is missing, and has no default. Give {listed}.")


def required_keys(chosen: type[Case]) -> tuple[str, ...]:
    return tuple(f.name for f in fields(chosen) if f.default is MISSING and "key" in f.metadata)


def check_value(name: str, raw: Any, rules: Key) -> Hashable:
    """One key's value, of its declared type and in SI units."""
    if getattr(raw, "ndim", None) == 0 and hasattr(raw, "dtype") and not hasattr(raw, "units"):
        raw = raw.item()  # a NumPy scalar
    if rules.read:
        return rules.read(name, raw)
    if hasattr(raw, "magnitude") and hasattr(raw, "units") and isinstance(raw.magnitude, Real):
        raw = f"{raw.magnitude} {raw.units:D}"  # a pint quantity
    if isinstance(raw, Collection) and not isinstance(raw, str | bytes):
        raise InputError(
            f"{name} = {_shown(raw)} is not a single value. "
            "Lists and ranges go under [scan] in a case file."
        )
    if rules.kind is bool:
        return _truth(name, raw)
    if rules.kind is str:
        return _word(name, raw, rules)
    return _number(name, raw, rules)


def with_unit(raw: Any, unit: str) -> Any:
    """A bare number with the unit of its heading added. A value's own unit stands."""
    quantity = split_quantity(str(raw)) if unit else None
    return f"{raw} {unit}" if quantity and not quantity[1] else raw


def accepted_range(rules: Key) -> str:
    """The values that a numeric key takes, in words; "" if it takes any."""
    unit = f" {rules.unit}" if rules.unit else ""
    low = f"at least {rules.low:g}" if rules.low > -math.inf else ""
    high = f"at most {rules.high:g}" if rules.high < math.inf else ""
    if rules.positive and rules.low <= 0:
        low = "above 0"
    elif low and high:
        low, high = f"from {rules.low:g} to {rules.high:g}", ""
    bounds = " and ".join(filter(None, (low, high)))
    return bounds and bounds + unit + (", or inf" if rules.infinite else "")


def _truth(name: str, raw: Any) -> bool:
    if isinstance(raw, bool):
        return raw
    if isinstance(raw, str) and raw.strip().lower() in _TRUTHS:
        return _TRUTHS[raw.strip().lower()]
    raise InputError(f"{name} = {_shown(raw)} is not true or false. Write one of those.")


def _word(name: str, raw: Any, rules: Key) -> str:
    if not isinstance(raw, str):
        remedy = f"Choose from: {', '.join(rules.choices)}." if rules.choices else "Use quotes."
        raise InputError(f"{name} = {_shown(raw)} is not text. {remedy}")
    if not rules.choices:
        return raw.strip()
    choice = find(raw, rules.choices)
    if choice is None:
        raise InputError(f"{name} = {_shown(raw)} is not known. {suggestion(raw, rules.choices)}")
    return choice


def _number(name: str, raw: Any, rules: Key) -> float | int:
    if isinstance(raw, str):
        value = to_si(name, raw, rules.unit)
    elif isinstance(raw, Real | Decimal) and not isinstance(raw, bool):
        value = _as_float(raw)
    else:
        raise InputError(f"{name} = {_shown(raw)} is not a number. Give {_wanted(rules)}.")
    if math.isnan(value) or value == -math.inf or (value == math.inf and not rules.infinite):
        raise InputError(f"{name} = {_shown(raw)} is not a finite number. Give {_wanted(rules)}.")
    if rules.unit == "K":
        _check_temperature(name, raw, value, rules)
    within = rules.low <= value <= rules.high and (value > 0 or not rules.positive)
    if not within and value != math.inf:
        hint = "" if isinstance(raw, str) else _missing_unit(value, rules)
        raise InputError(f"{name} = {_shown(raw)} is out of range. Give {_wanted(rules)}.{hint}")
    if rules.kind is not int:
        return value + 0.0  # -0.0 is the same case as 0.0
    if not value.is_integer():
        raise InputError(f"{name} = {_shown(raw)} is not a whole number. Give {_wanted(rules)}.")
    return int(value)


def _missing_unit(value: float, rules: Key) -> str:
    if rules.unit == "m" and value > rules.high:
        return f' For another unit, write "{value:g} um" or "{value:g} mm".'
    if not rules.unit and (rules.low, rules.high) == (0, 1) and 1 < value <= 100:
        return f' For a percentage, write "{value:g} %".'
    return ""


def _as_float(number: Real | Decimal) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.nan


def _check_temperature(name: str, raw: Any, kelvin: float, rules: Key) -> None:
    bare = not isinstance(raw, str) or split_quantity(raw) == (kelvin, "")
    if bare and -ZERO_CELSIUS < kelvin < max(COLDEST_BARE_KELVIN, rules.low):
        if kelvin <= 0:
            as_kelvin = f"{kelvin:g} K is not above absolute zero"
        elif kelvin < rules.low:
            as_kelvin = f"{kelvin:g} K is below the lowest accepted, {rules.low:g} K"
        else:
            as_kelvin = f'if you do mean that, write "{kelvin:g} K"'
        raise InputError(
            f'{name} = {kelvin:g} looks like Celsius. Write "{kelvin:g} degC", or '
            f"{kelvin + ZERO_CELSIUS:g}. A plain number is in kelvin, and {as_kelvin}."
        )
    if kelvin <= 0:
        raise InputError(
            f"{name} = {_shown(raw)} is at or below absolute zero. Give {_wanted(rules)}."
        )


def _wanted(rules: Key) -> str:
    noun = "a whole number" if rules.kind is int else "a number"
    return f"{noun} {accepted_range(rules) or (rules.unit and f'in {rules.unit}')}".strip()


def _shown(raw: Any) -> str:
    """The value as a case file would spell it, cut short if long."""
    if isinstance(raw, bool):
        return str(raw).lower()
    text = f'"{raw}"' if isinstance(raw, str) else str(raw)
    return text if len(text) <= 60 else text[:57] + "..."
