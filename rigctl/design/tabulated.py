"""A fluid that answers from a small table, for commands that cannot wait for CoolProp to load.

scripts/make_fluid_tables.py writes the table. Beyond it, CoolProp is asked after all.
"""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from rigctl.physics.fluids import CriticalPoint, Fluid, Saturation, fluid_named

TABLES = Path(__file__).with_name("fluids.json")
ISOTHERMS_K = (270.0, 330.0)


class TabulatedFluid(Fluid):
    """A fluid whose properties come from a small table where possible, not from CoolProp."""

    @cached_property
    def critical(self) -> CriticalPoint:
        return CriticalPoint(*self._table["critical"])

    @cached_property
    def lowest_k(self) -> float:
        return float(self._table["saturation"][0][0])

    def saturation(self, kelvin: float) -> Saturation:
        rows_k, *columns = np.transpose(self._table["saturation"])
        if not rows_k[0] <= kelvin <= rows_k[-1]:
            return super().saturation(kelvin)
        logs = (np.interp(-1 / kelvin, -1 / rows_k, np.log(column)) for column in columns)
        return Saturation(kelvin, *(float(np.exp(each)) for each in logs))

    def pressure_kpa(self, kelvin: float, density_kg_per_m3: float) -> float:
        densities, *isotherms = np.transpose(self._table["compressibility"])
        if not (ISOTHERMS_K[0] <= kelvin <= ISOTHERMS_K[-1] and density_kg_per_m3 <= densities[-1]):
            return super().pressure_kpa(kelvin, density_kg_per_m3)
        factors = np.exp([np.interp(density_kg_per_m3, densities, np.log(z)) for z in isotherms])
        # At constant density, pressure is very nearly linear in temperature.
        effective_k = float(np.interp(kelvin, ISOTHERMS_K, factors * ISOTHERMS_K))
        return density_kg_per_m3 / self.ideal_gas_kg(1, 1, effective_k)

    @cached_property
    def _table(self) -> Any:
        return json.loads(TABLES.read_text(encoding="utf-8"))[self.name]


def tabulated(name: str) -> Fluid:
    exact = fluid_named(name)
    return TabulatedFluid(exact.name, exact.coolprop_name, exact.molar_mass_kg)
