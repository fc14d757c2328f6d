"""The dimensionless gas: ideal, of one molar mass and heat capacity, with power-law transport."""

import math
from dataclasses import dataclass
from typing import Any

from hpcdrop.physics._medium import Properties, Surface


@dataclass(frozen=True)
class PowerLawMedium:
    Pr: float
    Sc: float
    B: float
    Td: float
    mu_exp: float
    k_exp: float
    rhoD_exp: float

    blows_by_heat = True
    finds_temperature = False

    @property
    def surface(self) -> Surface:
        return Surface(Td=self.Td, Y_excess=0.0, B_T=self.B, B_M=math.nan)

    def properties(self, T: Any, Y_excess: Any) -> Properties:
        return Properties(1 / T, T**self.mu_exp, T**self.k_exp, T**self.rhoD_exp, 1.0, 0.0)

    def wet_bulb(self, Sh_over_Nu: float) -> Surface:
        return self.surface
