"""Geometric multigrid for the five-point matrix, which is formed afresh on each coarser grid."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse

from hpcdrop.numerics._axis import Array
from hpcdrop.numerics._newton import System
from hpcdrop.numerics._petsc import default_options, load_matrix
from hpcdrop.numerics._slab import FEWEST_ROWS

_COARSEST_NODES = 3000  # few enough to factorise at no cost, and enough to hold the layers

_OPTIONS = {
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
    "mg_levels_pc_type": "asm",
    "mg_levels_sub_pc_factor_levels": 1,
}


class Multigrid:
    """The levels below one system, on a PETSc preconditioner."""

    def __init__(self, preconditioner: Any, system: System, comm: Any) -> None:
        self._preconditioner, self._comm = preconditioner, comm
        self._grids = [system.grid]  # finest first
        while len(self._grids) < 2 or math.prod(_shape(self._grids[-1])) > 2 * _COARSEST_NODES:
            grid, (rows, columns) = self._grids[-1], _shape(self._grids[-1])
            rows = max((rows + 1) // 2, FEWEST_ROWS * grid.slab.ranks)
            self._grids.append(grid.resized(rows, max((columns + 1) // 2, FEWEST_ROWS)))
        self._matrices: list[Any] = [None] * len(self._grids)
        default_options(_OPTIONS)
        preconditioner.setType("mg")
        preconditioner.setMGLevels(len(self._grids))
        preconditioner.setUseAmat(False)

    def update(self, system: System, unknowns: Array, matrix: Any) -> None:
        """Follow the finest level, whose `matrix` has just been formed at `unknowns`."""
        level = len(self._grids) - 1
        self._preconditioner.getMGSmoother(level).setOperators(matrix)
        for grid in self._grids[1:]:
            coarse, unknowns = system.moved_to(grid, unknowns)
            if self._matrices[level] is None:
                self._set_transfers(level, system, coarse)
            rows = coarse.linearise(unknowns).approximation()
            self._matrices[level] = load_matrix(rows, self._comm, self._matrices[level])
            self._preconditioner.getMGSmoother(level - 1).setOperators(self._matrices[level])
            system, level = coarse, level - 1

    def destroy(self) -> None:
        for matrix in filter(None, self._matrices):
            matrix.destroy()

    def _set_transfers(self, level: int, fine: System, coarse: System) -> None:
        rows, columns = fine.grid.s.nodes[fine.grid.slab.owned], fine.grid.t.nodes
        along_s = sparse.csr_matrix(coarse.grid.s.interpolation(rows, points=2))
        along_t = sparse.csr_matrix(coarse.grid.t.interpolation(columns, points=2))
        # PETSc takes a restriction as its transpose too, so both have the fine grid's rows.
        for install, along_s_and_fields in (
            (
                self._preconditioner.setMGInterpolation,
                {(k, k): along_s for k in range(fine.field_count)},
            ),
            (self._preconditioner.setMGRestriction, fine.residual_transfer(coarse, along_s)),
        ):
            nodes = sum(
                sparse.kron(sparse.kron(part, along_t), _unit(pair, fine.field_count), "csr")
                for pair, part in along_s_and_fields.items()
            )
            extra = sparse.identity(fine.extra, format="csr")[: fine.extra * fine.grid.slab.is_last]
            matrix = load_matrix(
                sparse.block_diag([nodes, extra], "csr"), self._comm, columns=_local_size(coarse)
            )
            install(level, matrix)
            matrix.destroy()


def _unit(pair: tuple[int, int], size: int) -> sparse.coo_matrix:
    return sparse.coo_matrix(([1.0], np.transpose([pair])), (size, size))


def _shape(grid: Any) -> tuple[int, int]:
    return grid.s.size, grid.t.size


def _local_size(system: System) -> int:
    return system.grid.r.size * system.field_count + system.extra * system.grid.slab.is_last
