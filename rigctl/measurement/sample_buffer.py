"""The latest blocks, for the controller and for clients."""

import math
from collections import deque

import numpy as np

from rigctl.common.readings import Block, Singles
from rigctl.measurement.ripple import RippleFilter
from rigctl.measurement.ripple_tracker import RippleTracker
from rigctl.rig.rig import Rig

_KEPT_S = 600.0


class SampleBuffer:
    """The last ten minutes of blocks.

    Written by the loop alone. `readings` and `since` are safe from any thread.
    """

    def __init__(self, rig: Rig, rate_hz: float, block_samples: int) -> None:
        self.rig = rig
        self._rate_hz = rate_hz
        self._block_samples = block_samples
        kept_blocks = math.ceil(_KEPT_S * rate_hz / block_samples)
        self._blocks: deque[Block] = deque(maxlen=kept_blocks)
        self._kept = kept_blocks * block_samples
        # The values again, side by side, so that a tail needs no copy. Start to end has no gap.
        self._values = np.full((len(rig.rows), 2 * self._kept), np.nan, np.float32)
        self._start = self._end = self._next_sample = self._learn_at_sample = 0
        first_heater = len(rig.file.thermometer) + len(rig.file.pressure)
        self.heater_rows = slice(first_heater, first_heater + len(rig.file.heater))
        self.ripple: RippleTracker | None = None
        if (cooler := rig.file.cooler) and cooler.ripple_hz:
            row = rig.rows[cooler.sensor]
            self.ripple = RippleTracker(cooler, cooler.ripple_hz, row, self.heater_rows, rate_hz)
        self._tune(cooler.ripple_hz if cooler else None)

    @property
    def unbroken(self) -> Singles:
        """Every channel's samples since the last gap. A view, which the next `add` may spoil."""
        return self._values[:, self._start : self._end]

    def add(self, block: Block) -> None:
        samples = block.values.shape[1]
        if block.first_sample != self._next_sample:
            self._start = self._end
        if self._end + samples > self._values.shape[1]:
            kept = self.unbroken[:, -self._kept :]
            self._start, self._end = 0, kept.shape[1]
            self._values[:, : self._end] = kept
        self._values[:, self._end : self._end + samples] = block.values
        self._end += samples
        self._next_sample = block.first_sample + samples
        self._blocks.append(block)
        if self.ripple and self._next_sample >= self._learn_at_sample:
            wait_s = self.ripple.learn(self.unbroken)
            self._learn_at_sample = self._next_sample + round(wait_s * self._rate_hz)
            if self.ripple.frequency_hz != self._tuned_hz:
                self._tune(self.ripple.frequency_hz)

    def tail(self, row: int, samples: int) -> Singles | None:
        """A channel's latest samples, if there are that many since the last gap."""
        first = self._end - samples
        return None if first < self._start else self._values[row, first : self._end].copy()

    def without_ripple(self, row: int) -> float:
        first = self._end - self._loops_filter.samples
        if first < self._start:
            return math.nan
        return self._loops_filter.mean(self._values[row, first : self._end], row)

    def readings(self) -> tuple[dict[str, float | None], dict[str, str]]:
        """Each channel's value, and the reason for each that has none."""
        smoother = self._readings_filter
        blocks = list(self._blocks.copy())[-1 - smoother.samples // self._block_samples :]
        values: dict[str, float | None] = dict.fromkeys(self.rig.units)
        if not blocks:
            return values, dict.fromkeys(self.rig.units, "stale")
        latest, reasons = blocks[-1], {}
        tails = np.hstack([block.values for block in blocks])[:, -smoother.samples :]
        tails[self.heater_rows] = 0  # a heater shows its latest block, so its steps need no mending
        smooth = smoother.means(tails) if tails.shape[1] == smoother.samples else latest.means
        heaters = self.rig.file.heater
        for name, row in self.rig.rows.items():
            value = smooth[row]
            if math.isnan(value) or name in heaters:
                value = latest.means[row]
            if math.isnan(value):
                reasons[name] = latest.fault(row).reason
            else:
                values[name] = value
        return values, reasons

    def since(self, sample: int) -> list[Block]:
        """The kept blocks that start at or after this sample, up to the next gap."""
        found: list[Block] = []
        for block in self._blocks.copy():
            if found and block.first_sample != found[-1].end_sample:
                break
            if block.first_sample >= sample:
                found.append(block)
        return found

    def _tune(self, ripple_hz: float | None) -> None:
        self._tuned_hz = ripple_hz
        # A filter remembers each channel's noise, and a client must not change what a loop sees.
        self._loops_filter = RippleFilter(ripple_hz, self._rate_hz, self._block_samples)
        self._readings_filter = RippleFilter(ripple_hz, self._rate_hz, self._block_samples)
