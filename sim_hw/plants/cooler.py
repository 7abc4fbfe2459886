"""A two-stage cryocooler: its load curves, and the ripple of its displacer."""

import math
from bisect import bisect_left
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from sim_hw.plants.plant import LONGEST_ADVANCE, SAMPLE_S, Floats, Settings


class Stage(Settings):
    """A cooler's stage: what it lifts at each temperature, and the copper that it has to cool."""

    temperature_k: list[float] = Field(min_length=2)
    capacity_w: list[float]
    copper_kg: float = Field(gt=0)

    @model_validator(mode="after")
    def _is_a_rising_curve(self) -> Self:
        if len(self.temperature_k) != len(self.capacity_w):
            raise ValueError("temperature_k and capacity_w must be equally long")
        if any(b <= a for row in (self.temperature_k, self.capacity_w) for a, b in pairwise(row)):
            raise ValueError("temperature_k and capacity_w must both rise")
        return self

    def lift(self, temperature_k: float) -> tuple[float, float]:
        """The capacity in W and its slope in W/K. The end segments go on as they are."""
        kelvin, watts = self.temperature_k, self.capacity_w
        i = bisect_left(kelvin, temperature_k, 1, len(kelvin) - 1)
        slope_w_per_k = (watts[i] - watts[i - 1]) / (kelvin[i] - kelvin[i - 1])
        return watts[i] + slope_w_per_k * (temperature_k - kelvin[i]), slope_w_per_k

    def temperature_under_k(self, load_w: float) -> float:
        return float(np.interp(load_w, self.capacity_w, self.temperature_k))


class RippleSettings(Settings):
    """The size and frequency of a cooler's ripple."""

    frequency_hz: float = Field(default=1.2, gt=0)
    amplitudes_w: list[float] = [0.3, 0.15]
    """How much the cold head's capacity swings: at the frequency, then at each harmonic."""
    scale: float = Field(default=1.0, ge=0)
    """It multiplies the amplitudes."""


class Ripple:
    """The heat that the displacer's stroke adds to the cold head, and takes away again."""

    def __init__(self, settings: RippleSettings) -> None:
        harmonics = np.arange(1, len(settings.amplitudes_w) + 1)
        self._angular_per_s = 2j * math.pi * settings.frequency_hz * harmonics
        mid_samples_s = (np.arange(LONGEST_ADVANCE) + 0.5) * SAMPLE_S
        amplitudes_w = settings.scale * np.array(settings.amplitudes_w)[:, None]
        self._phasors_w = amplitudes_w * np.exp(np.outer(self._angular_per_s, mid_samples_s))

    def heat_w(self, start_s: float, samples: int) -> Floats:
        heat_w: Floats = (np.exp(self._angular_per_s * start_s) @ self._phasors_w).imag
        return heat_w[:samples]
