"""An axis with a few round ticks, all of them labelled, whether it is linear or logarithmic."""

import math
from typing import Any

import pyqtgraph as pg

_LEAST_GAP_PX = {"left": 18, "bottom": 60}


class ValueAxis(pg.AxisItem):  # type: ignore[misc]
    """A plot's axis for values, with a few round ticks."""

    def tickValues(self, low: float, high: float, size_px: float) -> Any:
        if not 0 < high - low < math.inf or (self.logMode and max(high, -low) > 300):
            return []
        room = size_px / _LEAST_GAP_PX[self.orientation]
        room = max(min(room, 3.5 + room / 3), 2.5)  # a tall chart needs them less close
        if not self.logMode:
            step, ticks = _round_values(low, high, room)
            return [(step, ticks)]
        if high - low < 1:
            ticks = [math.log10(each) for each in _round_values(10**low, 10**high, room)[1]]
        else:
            multiples = (1, 2, 5) if 3 * (high - low) <= room else (1,)
            stride = math.ceil((high - low) / room)
            decades = [n for n in range(math.floor(low), math.ceil(high) + 1) if n % stride == 0]
            ticks = [decade + math.log10(each) for decade in decades for each in multiples]
        return [(1.0, [tick for tick in ticks if low <= tick <= high])]

    def tickStrings(self, values: list[float], scale: float, step: float) -> list[str]:
        if self.logMode:
            texts = [f"{10**value:.6g}" for value in values]
        elif 1e-5 <= step < 1e6:
            texts = [f"{value:z.{max(-math.floor(math.log10(step)), 0)}f}" for value in values]
        else:
            texts = [f"{value:z.7g}" for value in values]
        return [text.replace("e-0", "e-").replace("-", "−") for text in texts]


def _round_values(low: float, high: float, most: float) -> tuple[float, list[float]]:
    least = (high - low) / most
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(each * decade for each in (1, 2, 5, 10) if each * decade >= least)
    return step, [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
