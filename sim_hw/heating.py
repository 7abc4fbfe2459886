"""From programming volts, through the supplies, to heat."""

import math
from collections.abc import Callable

import numpy as np

from sim_hw.faults import Active
from sim_hw.lag import Lag
from sim_hw.plants.plant import LONGEST_ADVANCE, SAMPLE_S, Floats, Plant
from sim_hw.roughness import Roughness
from sim_hw.sensors import index_of
from sim_hw.wiring import Supply, Wiring

Signal = float | Callable[[Floats], Floats]
"""A level in volts, or volts as a function of the world's time in seconds."""

STUCK_SHARE, RUNAWAY_SHARE = 0.4, 0.9
"""Of its heaters' input range: what a faulty supply gives at the least, whatever it is told."""
FAULTY_GAIN = 1.03

_POINTS_A_SAMPLE = 10  # a sine's square is averaged over this many
_POINT_S = SAMPLE_S / _POINTS_A_SAMPLE
_SETTLED_V = 1e-9


class Heating:
    """The supplies and the heaters that they drive."""

    def __init__(self, wiring: Wiring, plant: Plant, roughness: Roughness) -> None:
        self._heaters = wiring.heaters
        self._supplies = wiring.supplies
        self._rows = {heater.name: row for row, heater in enumerate(wiring.heaters)}
        self._w_per_v2 = np.zeros((len(plant.places), len(wiring.heaters)))
        for row, heater in enumerate(wiring.heaters):
            place = index_of(heater.name, heater.place, plant.places)
            self._w_per_v2[place, row] = 1 / heater.resistance_ohm
        self._signals: dict[str, Signal] = {supply.name: 0.0 for supply in wiring.supplies}
        self._steady: tuple[Floats, Floats] | None = None
        self._faults: Active = frozenset()
        self._gains = {s.name: s.gain * roughness.gain_of(s.name) for s in wiring.supplies}
        self._lag_s = roughness.supply_lag_s
        self._lag = None
        if self._lag_s:
            self._lag = Lag(self._lag_s, _POINT_S, LONGEST_ADVANCE * _POINTS_A_SAMPLE)
            # What is left of a step, on average, in each sample after it.
            decays = np.exp(-np.arange(LONGEST_ADVANCE + 1) * SAMPLE_S / self._lag_s)
            self._mean_decays = -np.diff(decays) * self._lag_s / SAMPLE_S
        self._present_v = np.zeros((len(wiring.heaters), 1))
        self._present_s = 0.0

    def program(self, supply: str, signal: Signal) -> None:
        self._signals[supply] = signal
        self._steady = None

    def suffer(self, faults: Active) -> None:
        self._faults = faults
        self._steady = None
        # No supply's lag keeps volts on a heater that is cut off or shorted.
        for supply in self._supplies:
            is_shorted = any(("short", name) in faults for name in supply.heaters)
            for name in supply.heaters:
                if is_shorted or ("open", name) in faults:
                    self._present_v[self._rows[name]] = 0.0

    def volts(self, times_s: Floats) -> Floats:
        """The volts across each heater at these instants, which are now or soon after."""
        volts = self._aimed_v(times_s)
        if self._lag:
            behind_v = self._present_v - self._aimed_v(np.array([self._present_s]))
            volts += behind_v * np.exp(-np.maximum(times_s - self._present_s, 0) / self._lag_s)
        return volts

    def _aimed_v(self, times_s: Floats) -> Floats:
        """What supplies with no lag would put across each heater."""
        volts = np.zeros((len(self._heaters), len(times_s)))
        for supply in self._supplies:
            supply_v = self._supply_v(supply, times_s)
            for name in supply.heaters:
                # The sense wires are on the heater itself, so a broken lead reads as nothing.
                if ("open", name) not in self._faults:
                    volts[self._rows[name]] = supply_v
        return volts

    def advance(self, start_s: float, samples: int) -> tuple[Floats, Floats]:
        """Each heater's rms volts in each sample, and the watts at each place."""
        self._present_s = start_s + samples * SAMPLE_S
        if self._steady is not None and self._steady[0].shape[1] == samples:
            return self._steady
        if any(callable(signal) for signal in self._signals.values()):
            points = np.arange(0.5, samples * _POINTS_A_SAMPLE) / _POINTS_A_SAMPLE
            volts = self._aimed_v(start_s + points * SAMPLE_S)
            if self._lag:
                self._lag.latest = self._present_v
                volts = self._lag.follow(volts)
                self._present_v = volts[:, -1:].copy()
            volts = volts.reshape(-1, samples, _POINTS_A_SAMPLE)
            square_v2 = np.einsum("hsp,hsp->hs", volts, volts) / _POINTS_A_SAMPLE
            return np.sqrt(square_v2), self._w_per_v2 @ square_v2
        volts = self._aimed_v(np.zeros(samples))
        if self._lag:
            behind_v = self._present_v - volts[:, :1]
            left = math.exp(-samples * SAMPLE_S / self._lag_s)
            if np.vdot(behind_v, behind_v) > _SETTLED_V**2:
                self._present_v = volts[:, :1] + left * behind_v
                volts += behind_v * self._mean_decays[:samples]
                return volts, self._w_per_v2 @ volts**2
            self._present_v = volts[:, :1].copy()
        self._steady = volts, self._w_per_v2 @ volts**2
        return self._steady

    def _supply_v(self, supply: Supply, times_s: Floats) -> Floats | float:
        kinds = {kind for kind, target in self._faults if target in supply.heaters}
        if "short" in kinds:
            return 0.0
        gain = self._gains[supply.name] * (FAULTY_GAIN if "gain" in kinds else 1.0)
        share = RUNAWAY_SHARE if "runaway" in kinds else STUCK_SHARE if "stuck" in kinds else 0.0
        least_v = share * self._heaters[self._rows[supply.heaters[0]]].range_v if share else 0.0
        signal = self._signals[supply.name]
        if callable(signal):
            return np.maximum(gain * signal(times_s) + supply.offset_v, least_v)
        return max(gain * signal + supply.offset_v, least_v)
