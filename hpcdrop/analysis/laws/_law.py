"""A law: one quantity as a function of named inputs, with the range in which it holds."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

from hpcdrop.analysis.laws._expression import Expression, evaluate, substitute
from hpcdrop.analysis.laws._polynomial import Polynomial

Range = tuple[float, float]


@dataclass(frozen=True)
class Formula:
    """An expression in the inputs and in named coefficients."""

    expression: Expression
    coefficients: Mapping[str, float]

    def __call__(self, columns: Mapping[str, Any]) -> Any:
        return evaluate(self.expression, {**columns, **self.coefficients})

    def with_numbers(self) -> Expression:
        return substitute(self.expression, self.coefficients)


@dataclass(frozen=True)
class Law:
    quantity: str
    function: Formula | Polynomial
    ranges: Mapping[str, Range]  # of each input, in the order of the arguments


def range_of(values: Any) -> Range:
    """The span of the values, rounded outward to the four digits with which it is printed."""
    low, high = (Decimal(f"{end:.10g}") for end in (min(values), max(values)))
    return float(Context(4, ROUND_FLOOR).plus(low)), float(Context(4, ROUND_CEILING).plus(high))


def accepted(limits: Range) -> Range:
    """A range widened by round-off, so that its printed ends lie inside it."""
    low, high = limits
    return low - 1e-9 * abs(low), high + 1e-9 * abs(high)
