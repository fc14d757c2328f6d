"""A flow case in numbers alone. Lengths are in front radii a, and speeds in nu / a."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from hpcdrop.numerics._maps import Bispherical, LogSpherical, Map
from hpcdrop.physics._medium import Medium, Surface


@dataclass(frozen=True)
class Problem:
    medium: Medium
    Re: float
    Re_spin: float = 0.0
    spacing: float = math.inf
    size_ratio: float = 1.0
    inert_front: bool = False
    # Below 1 it weakens the stream, spin, blowing and property changes, to approach a hard case.
    strength: float = 1.0

    @cached_property
    def mapping(self) -> Map:
        if math.isinf(self.spacing):
            return LogSpherical()
        return Bispherical(2 * self.spacing, self.size_ratio)

    @property
    def drops(self) -> int:
        return len(self.mapping.spheres)

    @property
    def stream(self) -> float:
        return self.strength * self.Re / 2

    @property
    def spin(self) -> float:
        return self.strength * self.Re_spin / 4

    @cached_property
    def contrast(self) -> float:
        """The part of the drop's T and Y that properties feel. Density grows by even factors."""
        if self.strength == 1:
            return 1.0
        surface = self.medium.surface
        volume = 1 / float(self.medium.properties(surface.Td, surface.Y_excess).density)
        return (1 - volume**self.strength) / (1 - volume) if volume < 0.99 else self.strength

    def blowing_factors(self, surface: Surface) -> tuple[float, float]:
        """The mass flux that a unit of heat flux, and of vapour flux, drives off a surface."""
        if self.medium.blows_by_heat:
            return self.strength * surface.B_T / self.medium.Pr, 0.0
        return 0.0, self.strength * surface.B_M / self.medium.Sc

    @cached_property
    def still_blowing(self) -> float:
        """The blowing speed in still gas of constant properties."""
        medium, surface = self.medium, self.medium.surface
        if medium.blows_by_heat:
            return math.log1p(max(self.strength * surface.B_T, -0.95)) / medium.Pr
        return math.log1p(self.strength * surface.B_M) / medium.Sc

    @property
    def jet_speed(self) -> float:
        """The meridional flow that spin drives, which for slow spin is of second order."""
        return self.spin**2 / (60 + 6 * self.spin)

    @cached_property
    def speed(self) -> float:
        """The size of the whole meridional flow."""
        return (self.stream + abs(self.still_blowing) + self.jet_speed) or 1.0

    @property
    def log_Sh_over_Nu(self) -> float:
        """The ratio at which the first estimate of the surface is the wet-bulb state."""
        medium, surface = self.medium, self.medium.surface
        if not medium.finds_temperature or surface.B_T * surface.B_M <= 0:
            return 0.0
        return math.log(surface.B_T / surface.B_M * medium.Sc / medium.Pr)

    @property
    def reference_speed(self) -> float:
        """U, on which profiles and fields are scaled; nu / a in still gas."""
        return self.stream or 1.0
