"""An orthogonal axisymmetric grid, or one rank's rows of it."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from hpcdrop.numerics._axis import Array, Axis
from hpcdrop.numerics._maps import Map
from hpcdrop.numerics._slab import Slab

# What is taken of a field at each node, in the order in which `Grid.derivatives` stacks them.
VALUE, S, SS, DAMP_S, T, TT, DAMP_T, ST = range(8)
OPERATORS = 8

_LARGEST_DENSE = 160  # up to here a dense product beats a sparse one


class Grid:
    """Rows follow s and columns t. Geometry arrays cover the owned rows."""

    def __init__(self, mapping: Map, s: Axis, t: Axis, comm: Any = None) -> None:
        self.mapping, self.s, self.t = mapping, s, t
        self.slab = Slab(s.size, comm)
        self.shape = (self.slab.rows, t.size)

        z, slope, curvature = mapping(s.nodes[self.slab.owned, None] + 1j * t.nodes)
        self.x, self.r = z.real.copy(), z.imag.copy()
        self.scale = np.abs(slope)  # length per unit of s or t
        self.heading = slope / self.scale  # the s direction, as x + ir
        log_slope = curvature / slope
        self.log_scale_s, self.log_scale_t = log_slope.real.copy(), -log_slope.imag
        self.step_s = self.scale * s.spacing[self.slab.owned, None]
        self.step_t = self.scale * t.spacing

    def resized(self, rows: int, columns: int) -> Grid:
        return Grid(self.mapping, self.s.resized(rows), self.t.resized(columns), self.slab.comm)

    @cached_property
    def _along_s(self) -> list[Any]:
        parts = [matrix[self.slab.owned, self.slab.seen] for matrix in self.s.differences]
        return [_compact(matrix) for matrix in parts]

    @cached_property
    def _along_t(self) -> list[Any]:
        return [_compact(matrix.T) for matrix in self.t.differences]

    def derivatives(self, fields: Array) -> Array:
        """All operators applied to fields [field, row, column] that include the ghost rows."""
        result = np.empty((OPERATORS, len(fields), *self.shape))
        result[VALUE] = fields[:, self.slab.owned_in_seen]
        for operator, matrix in zip((S, SS, DAMP_S), self._along_s, strict=True):
            _multiply(matrix, fields, result[operator])
        flat = result.reshape(OPERATORS, -1, self.t.size)
        for operator, matrix in zip((T, TT, DAMP_T), self._along_t, strict=True):
            _multiply(flat[VALUE], matrix, flat[operator])
        _multiply(flat[S], self._along_t[0], flat[ST])
        return result

    @cached_property
    def compact_stencils(self) -> dict[int, Array]:
        """Three-point stand-ins for the operators along s and t: weights [offset, row, column]."""
        stencils = {}
        for operators, axis in (((S, SS, DAMP_S), self.s), ((T, TT, DAMP_T), self.t)):
            for operator, matrix in zip(operators, axis.compact_differences(), strict=True):
                weights = np.zeros((3, axis.size))
                weights[0, 1:], weights[1], weights[2, :-1] = map(matrix.diagonal, (-1, 0, 1))
                along_s = axis is self.s
                stencils[operator] = (
                    weights[:, self.slab.owned, None] if along_s else weights[:, None]
                )
        return stencils

    def take_from(self, other: Grid, fields: Array, points: int = 6) -> Array:
        """Interpolate fields that live on another grid with the same kind of map."""
        if other is self:
            return fields
        along_s = other.s.interpolation(self.s.nodes[self.slab.owned], points)
        used = np.flatnonzero(along_s.any(axis=0))
        rows = slice(used[0], used[-1] + 1)
        along_t = other.t.interpolation(self.t.nodes, points)
        return along_s[:, rows] @ other.slab.fetch(fields, rows) @ along_t.T


def _compact(matrix: Array) -> Any:
    if max(matrix.shape) <= _LARGEST_DENSE:
        return np.ascontiguousarray(matrix)
    return sparse.csr_matrix(matrix)


def _multiply(left: Any, right: Any, out: Array) -> None:
    if sparse.issparse(left):
        for field, result in zip(right, out, strict=True):
            result[...] = left @ field
    elif sparse.issparse(right):
        out[...] = left @ right
    else:
        np.matmul(left, right, out=out)
