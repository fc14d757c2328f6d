"""Match the names that people type to keys, and say what is wrong with those that match none."""

import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from functools import lru_cache

from hpcdrop._errors import InputError
from hpcdrop.models._registry import MODELS, case_type, case_types
from hpcdrop.models._schema import Case, keys_of

# Other words for keys. They are never accepted, only used to point at the key.
OTHER_WORDS = {
    "reynolds": "Re",
    "prandtl": "Pr",
    "schmidt": "Sc",
    "spalding": "B",
    "tolerance": "tol",
    "d": "diameter",
    "diam": "diameter",
    "radius": "diameter",
    "u": "velocity",
    "speed": "velocity",
    "p": "pressure",
    "rh": "humidity",
    "temperature": "T_gas",
    "fuel": "liquid",
    "omega": "spin_rate",
}

# Common names for a column of one's own that happen to be one letter from a key.
_LABEL_WORDS = {"id", "nr", "ref", "rep", "rev", "rec", "src", "we", "pe", "ra", "gr", "st", "le"}
_UNIT_ENDING = re.compile(
    r"[_/,]+([uµμmc]?m|[kc]|f|(deg_?|°)[cf]|[khm]?pa|bar|atm|m[_/]?s|s|rp[ms]|rad[_/]s|hz|percent|%)$"
)
_WITH_UNIT = re.compile(r"(.+?)[\s_]*(?:\[(.*)\]|\((.*)\))|(.+?)\s+(?:/|in)\s+(.+)")


@lru_cache(maxsize=1024)
def folded(name: str) -> str:
    """The name without letter case or stray spaces. Inner spaces and hyphens are underscores."""
    return re.sub(r"[\s_-]+", "_", name.strip()).lower()


def find(name: str, known: Collection[str]) -> str | None:
    """The known name that this one spells, in any letter case."""
    if name in known:
        return name
    return next((other for other in known if folded(other) == folded(name)), None)


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit of a heading such as "diameter [um]"."""
    match = _WITH_UNIT.fullmatch(heading.strip())
    if match is None:
        return heading.strip(), ""
    name, *unit = (part for part in match.groups() if part is not None)
    return name, unit[0].strip()


def suggestion(name: str, known: Collection[str]) -> str:
    """A sentence that offers the nearest known names, or else all of them."""
    spellings = {folded(other): other for other in known}
    spellings |= {word: other for word, other in OTHER_WORDS.items() if other in known}
    close = get_close_matches(folded(name), spellings, n=3, cutoff=0.6)
    if not close:
        return f"Choose from: {', '.join(known)}."
    return f"Did you mean {' or '.join(dict.fromkeys(spellings[word] for word in close))}?"


def choose_case_type(model: str, names: Iterable[str]) -> type[Case]:
    return case_type(model, {folded(name) for name in names})


def key_named(name: str, model: str, chosen: type[Case]) -> str:
    """The key of the chosen kind of case that `name` spells."""
    keys = keys_of(chosen)
    key = find(name, keys)
    if key is None:
        remedy = belongs_elsewhere(name, model, chosen) or suggestion(name, keys)
        raise InputError(f"{name} is not a key of this {model} case. {remedy}")
    return key


def belongs_elsewhere(name: str, model: str, chosen: type[Case]) -> str:
    """Where a name that is no key of the chosen case is a key, as advice; or ""."""
    kinds = case_types(model)
    if any(find(name, keys_of(kind)) for kind in kinds):
        if chosen is kinds[0]:
            return 'It is for real fluids: name a liquid too (liquid = "water"), or remove it.'
        return "It is for dimensionless cases, and here follows from the fluids. Remove it."
    owners = [
        other for other in MODELS if any(find(name, keys_of(kind)) for kind in case_types(other))
    ]
    if owners:
        return f"It belongs to the {' or '.join(owners)} model. Remove it, or change the model."
    return ""


def misspelt_key(name: str, keys: Collection[str]) -> str | None:
    """The key that the name of a user's own column is suspiciously like, if any."""
    spelt = folded(name)
    if spelt in _LABEL_WORDS:
        return None
    stem = _UNIT_ENDING.sub("", spelt)
    for key in keys:
        if OTHER_WORDS.get(stem.removesuffix("_number")) == key or _is_slip(stem, folded(key)):
            return key
    return next((key for key in keys if _is_slip(spelt, folded(key))), None)


def _is_slip(typed: str, key: str) -> bool:
    """Whether a slip or two of the finger, or words in another order, turn the key into this."""
    if sorted(typed.split("_")) == sorted(key.split("_")):
        return True
    typed, key = typed.replace("_", ""), key.replace("_", "")
    if min(len(typed), len(key)) == 1:  # any two single letters are one slip apart
        return set(typed) == set(key)
    if len(typed) >= 3 and key.startswith(typed):
        return True
    slips = 2 if len(key) > 6 else 1
    return abs(len(typed) - len(key)) <= slips and _edits(typed, key) <= slips


def _edits(first: str, second: str) -> int:
    """How many letters must be added, dropped, changed or swapped with a neighbour."""
    rows = [list(range(len(second) + 1))]
    for i, letter in enumerate(first, 1):
        row = [i]
        for j, other in enumerate(second, 1):
            cost = min(row[-1] + 1, rows[-1][j] + 1, rows[-1][j - 1] + (letter != other))
            if i > 1 and j > 1 and (first[i - 2], letter) == (other, second[j - 2]):
                cost = min(cost, rows[-2][j - 2] + 1)
            row.append(cost)
        rows.append(row)
    return rows[-1][-1]
