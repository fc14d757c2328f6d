"""Reverse-mode differentiation of formulas that act on each grid point alone.

Equations are written once, for plain arrays. Given `Traced` inputs instead, the same code also
yields the derivative of each equation by each input, at every point.
"""

from __future__ import annotations

from collections.abc import Hashable
from heapq import heappop, heappush
from itertools import count
from typing import Any

import numpy as np

_ONE = 1.0  # compared by identity, so that sums pass derivatives on without a multiplication
_serial = count()


class Traced:
    """An array that remembers what it was made from: pairs of (input, derivative by it)."""

    __slots__ = ("label", "parents", "serial", "value")
    __array_ufunc__ = None  # so that `array * traced` comes to __rmul__

    def __init__(self, value: Any, *parents: tuple[Traced, Any], label: Hashable = None) -> None:
        self.value = value
        self.parents = parents
        self.label = label
        self.serial = next(_serial)

    def __add__(self, other: Any) -> Traced:
        if isinstance(other, Traced):
            return Traced(self.value + other.value, (self, _ONE), (other, _ONE))
        return Traced(self.value + other, (self, _ONE))

    def __sub__(self, other: Any) -> Traced:
        if isinstance(other, Traced):
            return Traced(self.value - other.value, (self, _ONE), (other, -1.0))
        return Traced(self.value - other, (self, _ONE))

    def __mul__(self, other: Any) -> Traced:
        if isinstance(other, Traced):
            return Traced(self.value * other.value, (self, other.value), (other, self.value))
        return Traced(self.value * other, (self, other))

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: Any) -> Traced:
        return Traced(other - self.value, (self, -1.0))

    def __neg__(self) -> Traced:
        return Traced(-self.value, (self, -1.0))

    def __truediv__(self, other: Any) -> Traced:
        return self * (1 / other)

    def __rtruediv__(self, other: Any) -> Traced:
        quotient = other / self.value
        return Traced(quotient, (self, -quotient / self.value))


def sqrt(x: Any) -> Any:
    if not isinstance(x, Traced):
        return np.sqrt(x)
    root = np.sqrt(x.value)
    return Traced(root, (x, 0.5 / root))


def derivatives(output: Traced) -> dict[Any, Any]:
    """The derivative of `output` by each labelled input that it depends on."""
    found = {}
    pending: dict[int, Any] = {output.serial: _ONE}
    newest_first = [(-output.serial, output)]
    while newest_first:
        _, node = heappop(newest_first)
        total = pending.pop(node.serial)
        if node.label is not None:
            found[node.label] = total
        for parent, slope in node.parents:
            share = total if slope is _ONE else slope if total is _ONE else total * slope
            if parent.serial in pending:
                pending[parent.serial] = pending[parent.serial] + share
            else:
                pending[parent.serial] = share
                heappush(newest_first, (-parent.serial, parent))
    return found
