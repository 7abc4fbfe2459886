"""Trip when the cooler stops: its ripple goes, or the rig warms with no load."""

import math
from statistics import fmean

import numpy as np

from rigctl.engine.interlocks.evidence import Delay
from rigctl.engine.interlocks.trip_latch import Alarms
from rigctl.measurement.ripple import amplitude_weights
from rigctl.measurement.sample_buffer import SampleBuffer
from rigctl.rig.protection_tables import CoolerTable

_LOOK_EVERY_S = 2.0
_MEAN_OF_LOOKS = 10  # a warm Cernox is noisy
_WARMING_SHARE = 0.02
_AFTER_HEATING_S = 120.0  # stored heat is still spreading


class CoolerWatch:
    """The interlock on the cryocooler."""

    def __init__(
        self, table: CoolerTable, row: int, recent: SampleBuffer, rate_hz: float, alarms: Alarms
    ) -> None:
        self._table = table
        self._row = row
        self._recent = recent
        self._alarms = alarms
        self._weights = amplitude_weights(table.ripple_hz, rate_hz) if table.ripple_hz else None
        self._delay = Delay()
        self._next_look_s = 0.0
        self._unloaded_from_s = 0.0
        self._kelvins: list[float] = []
        self._coldest_k, self._warmest_k = math.inf, 0.0

    def check(self, kelvin: float, is_heating: bool) -> None:
        now_s = self._alarms.now_s
        if is_heating:
            self._unloaded_from_s = now_s + _AFTER_HEATING_S
        if now_s < self._next_look_s or math.isnan(kelvin):
            return
        self._next_look_s = now_s + _LOOK_EVERY_S
        has_ripple = self._has_ripple(kelvin)
        if self._delay.passed("ripple", has_ripple is False, now_s, self._table.delay_s):
            self._trip("its ripple is gone")
        if has_ripple:
            self._alarms.clear("cooler")
        if has_ripple or now_s < self._unloaded_from_s:
            self._kelvins, self._coldest_k, self._warmest_k = [], math.inf, 0.0
        else:
            self._kelvins.append(kelvin)
        if len(self._kelvins) == _MEAN_OF_LOOKS:
            self._follow(fmean(self._kelvins))
            self._kelvins = []

    def _has_ripple(self, kelvin: float) -> bool | None:
        """None when there is no telling."""
        if self._weights is None or kelvin > self._table.ripple_below_k:
            return None
        tail = self._recent.tail(self._row, self._weights.shape[1])
        amplitude_k = math.nan if tail is None else float(np.linalg.norm(self._weights @ tail))
        return None if math.isnan(amplitude_k) else amplitude_k >= self._table.least_ripple_k

    def _follow(self, kelvin: float) -> None:
        margin_k = self._table.warming_k + _WARMING_SHARE * kelvin
        self._coldest_k, self._warmest_k = (
            min(self._coldest_k, kelvin),
            max(self._warmest_k, kelvin),
        )
        if kelvin > self._coldest_k + margin_k:
            self._trip(f"{self._table.sensor} has warmed to {kelvin:.3g} K with no load")
            self._coldest_k = self._warmest_k = kelvin
        elif kelvin < self._warmest_k - margin_k:
            self._alarms.clear("cooler")
            self._coldest_k = self._warmest_k = kelvin

    def _trip(self, evidence: str) -> None:
        text = f"The cooler has stopped: {evidence}. {self._table.advice}"
        self._alarms.set("cooler", "trip", text.strip())
