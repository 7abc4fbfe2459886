"""What a thermometer feels of its place: late, or once it has come loose, nothing."""

import math
from collections.abc import Mapping

import numpy as np

from sim_hw.faults import Active
from sim_hw.lag import Lag
from sim_hw.plants.plant import LONGEST_ADVANCE, RATE_HZ, SAMPLE_S, Floats, PlantSettings

LOOSE_RELAXES_S = 20.0

_RIPPLE_PASSES_S = 0.5  # a loose sensor feels only changes faster than this
_COLD_WITHIN = 2.0  # times the base temperature


class Mounting:
    """The thermal contact between each thermometer and its place."""

    def __init__(self, places: Mapping[str, int], cold_head: int, settings: PlantSettings) -> None:
        self._names = list(places)
        self._places = np.array(list(places.values()))
        self._cold_head, self._base_k = cold_head, settings.base_k
        self._lag = _lag(settings.sensor_lag_s) if settings.sensor_lag_s else None
        self._dead_samples = round(settings.sensor_dead_time_s * RATE_HZ)
        self._on_the_way_k: Floats | None = None
        self._loose: dict[int, _LooseSensor] = {}

    def suffer(self, faults: Active) -> None:
        self._loose = {
            row: self._loose.get(row) or _LooseSensor(self._base_k)
            for row, name in enumerate(self._names)
            if ("loose", name) in faults
        }

    def felt_k(self, temperatures_k: Floats) -> Floats:
        """From a row for each place, to a row for each thermometer."""
        felt_k = temperatures_k.take(self._places, axis=0)
        for row, sensor in self._loose.items():
            felt_k[row] = sensor.felt_k(felt_k[row, 0], temperatures_k[self._cold_head][None, :])
        if self._dead_samples:
            if self._on_the_way_k is None:
                self._on_the_way_k = felt_k[:, :1].repeat(self._dead_samples, axis=1)
            samples = felt_k.shape[1]
            queue_k = np.concatenate((self._on_the_way_k, felt_k), axis=1)
            felt_k, self._on_the_way_k = queue_k[:, :samples], queue_k[:, samples:]
        return self._lag.follow(felt_k) if self._lag else felt_k


class _LooseSensor:
    """A thermometer that hangs in the cold. It keeps the cooler's ripple, and so looks healthy."""

    def __init__(self, base_k: float) -> None:
        self._base_k = base_k
        self._surroundings_k = math.inf
        self._relaxing = _lag(LOOSE_RELAXES_S)
        self._trends = _lag(_RIPPLE_PASSES_S), _lag(_RIPPLE_PASSES_S)

    def felt_k(self, place_k: float, head_k: Floats) -> Floats:
        if self._relaxing.latest is None:
            self._relaxing.latest = np.array([[place_k]])
        # The surroundings follow a cooldown, but never warm up: a heater would show in them.
        now_k = float(head_k[0, 0])
        is_cold = now_k < _COLD_WITHIN * self._base_k
        self._surroundings_k = min(self._surroundings_k, self._base_k if is_cold else now_k)
        ripple_k = head_k
        for trend in self._trends:
            ripple_k = ripple_k - trend.follow(ripple_k)
        return self._relaxing.follow(np.full_like(head_k, self._surroundings_k)) + ripple_k


def _lag(time_constant_s: float) -> Lag:
    return Lag(time_constant_s, SAMPLE_S, LONGEST_ADVANCE)
