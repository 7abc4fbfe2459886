"""How well one section of a pulsating heat pipe conducts, given its load and fill."""

import math
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from sim_hw.plants.plant import Settings

STILL_W_PER_K = 0.03
"""Walls and gas alone: with no load, when dry, and when warm."""

_START_UP_S = 8.0  # for the slugs to follow a change of load
_DRY_OUT_S = 60.0  # for liquid to leave an evaporator, or come back
_DRY_OUT_WIDTH = 0.7  # the overload, in peak loads, at which the flow's share is down to 1/e
_WORST_STARVATION = 1.6
_TURNS_AT = 0.01  # of the peak load: the change by which a load is rising or falling


class SectionSettings(Settings):
    """The top of the dome of conductance against load, at several fills."""

    fill_percent: list[float] = Field(min_length=1)
    peak_load_w: list[PositiveFloat]
    peak_w_per_k: list[PositiveFloat]
    oscillation_phase_deg: float = 0.0

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if not len(self.fill_percent) == len(self.peak_load_w) == len(self.peak_w_per_k):
            raise ValueError("fill_percent, peak_load_w and peak_w_per_k must be equally long")
        if any(b <= a for a, b in pairwise(self.fill_percent)):
            raise ValueError("fill_percent must rise")
        return self


class Section:
    """One section's conductance, which follows its load with a delay."""

    def __init__(
        self, settings: SectionSettings, fill_percent: float, hysteresis_share: float = 0.0
    ) -> None:
        self._settings, self._hysteresis_share = settings, hysteresis_share
        self.is_falling = False
        self._furthest_load_w = 0.0
        self.driving_load_w = 0.0
        self.drying_load_w = 0.0
        self.fill(fill_percent)

    def fill(self, fill_percent: float) -> None:
        table = self._settings
        self._peak_load_w = float(np.interp(fill_percent, table.fill_percent, table.peak_load_w))
        # Neither an empty pipe nor a full one pulsates.
        self._peak_w_per_k = float(
            np.interp(
                fill_percent,
                [0, *table.fill_percent, 100],
                [STILL_W_PER_K, *table.peak_w_per_k, STILL_W_PER_K],
            )
        )

    def follow(self, load_w: float, duration_s: float) -> None:
        self.driving_load_w -= (load_w - self.driving_load_w) * math.expm1(
            -duration_s / _START_UP_S
        )
        self.drying_load_w -= (load_w - self.drying_load_w) * math.expm1(-duration_s / _DRY_OUT_S)
        back_w = (self.driving_load_w - self._furthest_load_w) * (1 if self.is_falling else -1)
        if back_w > _TURNS_AT * self._peak_load_w:
            self.is_falling = not self.is_falling
        if not 0 < back_w <= _TURNS_AT * self._peak_load_w:
            self._furthest_load_w = self.driving_load_w

    def resume(self, driving_load_w: float, drying_load_w: float) -> None:
        self.driving_load_w = self._furthest_load_w = driving_load_w
        self.drying_load_w = drying_load_w

    def w_per_k(self, mean_load_w: float, flowing: float = 1.0) -> tuple[float, float]:
        """The conductance, and that with no dry-out. `mean_load_w` is over all sections."""
        drive = min(self.driving_load_w / self._peak_load_w, 1.0)
        # Liquid collects in the cooler sections, so the most loaded one dries out early.
        starvation = min(max(self.drying_load_w / max(mean_load_w, 1e-9), 1.0), _WORST_STARVATION)
        overload = max(self.drying_load_w * starvation / self._peak_load_w - 1, 0.0)
        wetted = math.exp(-((overload / _DRY_OUT_WIDTH) ** 2))
        flow_w_per_k = flowing * (self._peak_w_per_k - STILL_W_PER_K) * drive * (2 - drive)
        gain = 1 + self._hysteresis_share * self.is_falling
        return gain * (STILL_W_PER_K + wetted * flow_w_per_k), gain * (STILL_W_PER_K + flow_w_per_k)
