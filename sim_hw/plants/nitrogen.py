"""Saturated nitrogen, cheap enough to ask about at every block."""

from typing import NamedTuple

import numpy as np

from sim_hw.plants.plant import Floats

GAS_CONSTANT_J_PER_KG_K = 296.8
GAS_J_PER_KG_K = 1040.0
LIQUID_J_PER_KG_K = 2080.0
FREEZING_K = 63.15


class Saturated(NamedTuple):
    """Nitrogen's properties at one point of its saturation curve."""

    kelvin: float
    pressure_kpa: float
    liquid_kg_per_m3: float
    vapour_kg_per_m3: float
    latent_j_per_kg: float
    tension_n_per_m: float
    vapour_viscosity_pa_s: float


# From CoolProp's nitrogen, which takes too long to import for a simulator's start.
_TABLE = np.array(
    [
        (63.2, 12.633, 867.0, 0.6799, 215.5e3, 12.2e-3, 4.28e-6),
        (70.0, 38.545, 838.5, 1.896, 208.1e3, 10.6e-3, 4.72e-6),
        (75.0, 76.043, 816.7, 3.540, 202.1e3, 9.42e-3, 5.05e-6),
        (80.0, 136.87, 793.9, 6.089, 195.7e3, 8.28e-3, 5.39e-6),
        (85.0, 228.86, 770.1, 9.824, 188.5e3, 7.18e-3, 5.74e-6),
        (90.0, 360.46, 745.0, 15.08, 180.5e3, 6.11e-3, 6.11e-6),
        (95.0, 540.52, 718.3, 22.27, 171.4e3, 5.08e-3, 6.52e-6),
        (100.0, 778.27, 689.4, 31.96, 161.0e3, 4.09e-3, 6.97e-6),
        (105.0, 1083.3, 657.5, 44.96, 148.8e3, 3.14e-3, 7.49e-6),
        (110.0, 1465.8, 621.5, 62.58, 134.3e3, 2.24e-3, 8.10e-6),
        (115.0, 1937.0, 578.7, 87.29, 116.3e3, 1.42e-3, 8.90e-6),
        (120.0, 2510.6, 523.4, 125.1, 92.04e3, 0.677e-3, 10.1e-6),
        (125.0, 3206.9, 426.1, 205.2, 48.63e3, 0.0869e-3, 13.0e-6),
    ]
)
# A logarithm of each is nearly straight against -1/T. Beyond the table, its ends stand.
_COLDNESS, _LOGS = -1 / _TABLE[:, 0], np.log(_TABLE[:, 1:].T)


def saturated(kelvin: float) -> Saturated:
    return Saturated(kelvin, *np.exp([np.interp(-1 / kelvin, _COLDNESS, row) for row in _LOGS]))


def vapour_pressure_kpa(kelvin: Floats) -> Floats:
    """Next to nothing once frozen."""
    pressure_kpa: Floats = np.exp(np.interp(-1 / kelvin, _COLDNESS, _LOGS[0], left=0.0))
    return pressure_kpa


def liquid_kg_per_m3(kelvin: Floats) -> Floats:
    density_kg_per_m3: Floats = np.exp(np.interp(-1 / kelvin, _COLDNESS, _LOGS[1]))
    return density_kg_per_m3


def boiling_k(pressure_kpa: Floats) -> Floats:
    kelvin: Floats = -1 / np.interp(np.log(pressure_kpa), _LOGS[0], _COLDNESS)
    return kelvin
