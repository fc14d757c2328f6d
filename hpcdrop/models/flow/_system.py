"""The discrete flow problem: the equations with their boundary conditions, as Newton needs them.

The unknowns are the fields, node by node, and then two numbers for each drop: the mass that it
emits, and log(Sh / Nu), which fixes its wet-bulb state.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from hpcdrop.models.flow._domain import Domain
from hpcdrop.models.flow._equations import DISTURBANCE, PHI, ROTATION, STRESS, THETA, Flow
from hpcdrop.models.flow._jacobian import FlowJacobian
from hpcdrop.models.flow._problem import Problem
from hpcdrop.models.flow._state import Drop, State, make_drop
from hpcdrop.numerics._axis import Array
from hpcdrop.numerics._grid import Grid

_SLIP_PENALTY = 2.0  # on two nodes this gives Thom's formula for the wall vorticity


class FlowSystem:
    def __init__(self, problem: Problem, domain: Domain) -> None:
        self.problem, self.domain, self.grid = problem, domain, domain.grid
        speed = problem.speed
        units = [
            speed,
            (speed + 6 * problem.jet_speed) * (1.5 + speed**0.5),
            1.0,
            1.0,
            problem.spin,
        ]
        self.field_count = 5 if problem.Re_spin else 4
        self.extra = self.field_count  # as much as one node has, to keep the matrix in blocks
        self.units = np.array(units[: self.field_count])[:, None, None]
        self.row_scale = domain.cell_area / self.units

        medium = problem.medium
        stream = problem.stream + abs(problem.still_blowing) / domain.distance**2
        stream = stream + 0.3 * problem.spin / domain.distance
        diffusivities = (1.0, 1 / medium.Pr, 1 / medium.Sc, 1.0)
        self._sinks = [domain.sink_rate(0.0, 1.0)]
        self._sinks += [domain.sink_rate(stream, diffusivity) for diffusivity in diffusivities]
        self._mixing = domain.added_diffusivity(stream)
        self._latest: tuple[Array, State] | None = None

    def pack(self, fields: Array, numbers: Array) -> Array:
        """This rank's part of a vector, from scaled fields and the drops' numbers."""
        nodes = fields.transpose(1, 2, 0).ravel()
        return np.concatenate([nodes, numbers]) if self.grid.slab.is_last else nodes

    def unpack(self, vector: Array) -> tuple[Array, Array]:
        last = self.grid.slab.is_last
        nodes = vector[: -self.extra] if last else vector
        numbers = self.grid.slab.sum(vector[-self.extra :] if last else np.zeros(self.extra))
        return nodes.reshape(*self.grid.shape, -1).transpose(2, 0, 1).copy(), numbers

    def taken_from(self, other: FlowSystem, unknowns: Array) -> Array:
        fields, numbers = other.unpack(unknowns)
        return self.pack(self.grid.take_from(other.grid, fields), numbers)

    def moved_to(self, grid: Grid, unknowns: Array) -> tuple[FlowSystem, Array]:
        system = FlowSystem(self.problem, Domain(grid, self.domain.outer_radius))
        return system, system.taken_from(self, unknowns)

    def residual_transfer(self, coarse: FlowSystem, along_s: Any) -> dict[tuple[int, int], Any]:
        """Prescribed values need no correction. The kinematics reach onto the walls.

        There they hold for half a cell, and stand in the stress's place.
        """
        here = self.domain.on_wall[:, 0]
        there = np.zeros(coarse.grid.s.size)
        there[[wall.row for wall in coarse.domain.walls]] = 1
        inside_here, inside_there = sparse.diags(1 - here), sparse.diags(1 - there)
        inside = inside_here @ along_s @ inside_there
        transfer = {(k, k): inside for k in range(self.field_count)}
        onto_wall = along_s @ sparse.diags(there)
        transfer[DISTURBANCE, STRESS] = inside_here @ onto_wall * -2
        transfer[STRESS, STRESS] = inside + sparse.diags(here) @ onto_wall
        if self.problem.inert_front:
            front = sparse.diags(there * (np.arange(len(there)) == 0))
            transfer[THETA, THETA] = transfer[PHI, PHI] = inside + along_s @ front
        return transfer

    def drops(self, numbers: Array) -> list[Drop]:
        speed = self.problem.speed
        return [
            make_drop(self.problem, wall, speed * numbers[2 * k], numbers[2 * k + 1])
            for k, wall in enumerate(self.domain.walls)
        ]

    def state(self, unknowns: Array) -> State:
        """Kept, since the residual, the Jacobian and the results ask for the same one in turn."""
        if self._latest and not self.grid.slab.sum(not np.array_equal(self._latest[0], unknowns)):
            return self._latest[1]
        self._latest = None
        fields, numbers = self.unpack(unknowns)
        fields = fields * self.units
        state = State(self.problem, self.domain, fields, self.drops(numbers))
        self._latest = unknowns.copy(), state
        return state

    def residual(self, unknowns: Array) -> Array:
        state = self.state(unknowns)
        local = np.array(self.local_equations(state.flow))
        return self.closed(local, state.fields, state.drops, self.unpack(unknowns)[1])

    def linearise(self, unknowns: Array) -> FlowJacobian:
        return FlowJacobian(self, self.state(unknowns), self.unpack(unknowns)[1])

    def local_equations(self, flow: Flow) -> list[Any]:
        """All that involves one node alone. On a wall, that is the unknown to be prescribed."""
        domain, grid = self.domain, self.grid
        unknowns = [flow.disturbance, flow.stress, flow.theta, flow.phi, flow.rotation]
        balances = flow.balances()

        # No slip has no unknown of its own: it enters the kinematics that fix the wall vorticity.
        penalty = _SLIP_PENALTY * domain.outward / (grid.step_s * grid.r)
        no_slip = balances[DISTURBANCE] - flow.velocity.t * penalty
        wall_weight = domain.on_wall / domain.cell_area

        equations = []
        for index, (balance, field) in enumerate(zip(balances, unknowns, strict=False)):
            assert field is not None
            sink = self._sinks[index]
            if index == DISTURBANCE:
                balance = -balance  # so that, as in the others, the diagonal is positive
            else:
                balance = (
                    balance - field.laplacian(1 if index in (THETA, PHI) else 3) * self._mixing
                )
            on_wall = field.value * wall_weight
            if index == STRESS:
                on_wall = no_slip * (domain.on_wall * self.units[STRESS] / self.units[DISTURBANCE])
            elif index in (THETA, PHI) and self.problem.inert_front:
                insulated = domain.outward > 0
                on_wall = on_wall * ~insulated - field.gradient.s * (insulated / grid.step_s)
            equations.append((balance + field.value * sink) * (1 - domain.on_wall) + on_wall)
        return equations

    def closed(self, local: Array, fields: Array, drops: list[Drop], numbers: Array) -> Array:
        """The whole residual, from the local equations."""
        scaled = local * self.row_scale
        totals = self.add_exchange(scaled, fields, drops)
        self.add_wall_values(scaled, drops)
        return self.pack(scaled, totals + self.own_terms(numbers))

    def own_terms(self, numbers: Array) -> Array:
        """Each of the drops' numbers, in its own equation. A ratio in use has that elsewhere."""
        terms = numbers.copy()
        if self.problem.medium.finds_temperature:
            terms[1 + 2 * self.problem.inert_front : 2 * self.problem.drops : 2] = 0
        return terms

    def add_exchange(self, scaled: Array, fields: Array, drops: list[Drop]) -> Array:
        """Add the blowing to the walls' rows, and return the drops' balances. Linear in fields."""
        totals, speed = np.zeros(self.extra), self.problem.speed
        for drop in drops:
            wall = drop.wall
            if wall.local_row is None:
                continue
            transfer = drop.transfer(fields)
            blowing = drop.blowing_factors @ transfer / speed
            scaled[DISTURBANCE, wall.local_row] -= wall.blowing_to_disturbance @ blowing
            totals[2 * wall.index] = -(wall.radius**2) * (wall.mean_weights @ blowing)
            if self.problem.medium.finds_temperature:
                heat, vapour = transfer @ wall.mean_weights * wall.radius
                typical = 1 + 0.3 * speed**0.5
                totals[2 * wall.index + 1] = (drop.Sh_over_Nu * heat - vapour) / typical
        return self.grid.slab.sum(totals)

    def add_wall_values(self, scaled: Array, drops: list[Drop]) -> None:
        problem = self.problem
        for drop in drops:
            wall = drop.wall
            if wall.local_row is None:
                continue
            row = scaled[:, wall.local_row]
            row[DISTURBANCE] += problem.stream / 2 / problem.speed
            for other in drops:
                if other is not drop:
                    cancelled = wall.neighbour_disturbance(other.wall.centre)
                    row[DISTURBANCE] -= other.source * cancelled / problem.speed
            row[THETA] -= drop.theta
            row[PHI] -= drop.phi
            row[ROTATION:] -= 1.0
