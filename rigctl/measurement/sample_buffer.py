"""The latest blocks, for the controller and for clients."""

import math
from collections import deque
from itertools import islice

import numpy as np

from rigctl.common.readings import Block, Floats, Singles
from rigctl.measurement.ripple import blind_mean_weights
from rigctl.rig.rig import Rig

_KEPT_S = 600.0


class SampleBuffer:
    """The last ten minutes of blocks.

    Written by the loop alone. `readings` and `since` are safe from any thread.
    """

    def __init__(self, rig: Rig, rate_hz: float, block_samples: int) -> None:
        self._rig = rig
        self._block_samples = block_samples
        self._blocks: deque[Block] = deque(maxlen=math.ceil(_KEPT_S * rate_hz / block_samples))
        ripple_hz = rig.file.cooler.ripple_hz if rig.file.cooler else None
        self._weights = blind_mean_weights(ripple_hz, rate_hz, block_samples)
        self._unbroken = 0

    def add(self, block: Block) -> None:
        follows_on = self._blocks and self._blocks[-1].end_sample == block.first_sample
        self._unbroken = self._unbroken + block.samples if follows_on else block.samples
        self._blocks.append(block)

    def tail(self, row: int, samples: int) -> Singles | None:
        """A channel's latest samples, if there are that many since the last gap."""
        if samples > self._unbroken:
            return None
        blocks = list(islice(reversed(self._blocks), -(-samples // self._block_samples)))
        return np.concatenate([block.values[row] for block in reversed(blocks)])[-samples:]

    def without_ripple(self, row: int) -> float:
        tail = self.tail(row, len(self._weights))
        return math.nan if tail is None else float(self._weights @ tail)

    def readings(self) -> tuple[dict[str, float | None], dict[str, str]]:
        """Each channel's value, and the reason for each that has none."""
        blocks = list(self._blocks.copy())[-1 - len(self._weights) // self._block_samples :]
        values: dict[str, float | None] = dict.fromkeys(self._rig.units)
        if not blocks:
            return values, dict.fromkeys(self._rig.units, "stale")
        latest, reasons = blocks[-1], {}
        tail = np.hstack([block.values for block in blocks])[:, -len(self._weights) :]
        smooth: Floats | None = (
            tail @ self._weights if tail.shape[1] == len(self._weights) else None
        )
        for name, row in self._rig.rows.items():
            if math.isnan(latest.means[row]):
                reasons[name] = latest.fault(row).reason
            elif smooth is None or math.isnan(smooth[row]) or name in self._rig.file.heater:
                values[name] = latest.means[row]
            else:
                values[name] = float(smooth[row])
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
