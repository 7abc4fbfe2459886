"""An axis of seconds from the start of the run, labelled in elapsed or in clock time."""

import math
from datetime import datetime, tzinfo
from typing import Any

import pyqtgraph as pg

from rigctl.gui import formats

_DAY_S = 86_400
_SPACINGS_S = (
    *(each * 10.0**power for power in range(-6, 0) for each in (1, 2, 5)),
    *(1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12)),
    *(_DAY_S * days for days in (1, 2, 5, 10, 30, 100)),
)
_LEAST_GAP_PX = 85


class TimeAxis(pg.AxisItem):  # type: ignore[misc]
    """A plot's time axis, labelled in elapsed time or in clock time."""

    def __init__(self, zone: tzinfo | None = None) -> None:
        super().__init__("bottom")
        self._zone = zone
        self._start: datetime | None = None

    def show_clock(self, start: datetime | None) -> None:
        """None is for elapsed time."""
        self._start, self.picture = start, None
        self.update()

    def tickValues(self, low_s: float, high_s: float, size_px: float) -> Any:
        least_s = (high_s - low_s) * _LEAST_GAP_PX / max(size_px, 1)
        spacing_s = next((each for each in _SPACINGS_S if each >= least_s), _SPACINGS_S[-1])
        ticks_s = []
        # Each side of a daylight-saving change has its own round times.
        for shift_s in {self._shift_s(low_s), self._shift_s(high_s)}:
            first, last = ((edge_s + shift_s) / spacing_s for edge_s in (low_s, high_s))
            round_s = (n * spacing_s - shift_s for n in range(math.ceil(first), int(last // 1) + 1))
            ticks_s += [each for each in round_s if self._shift_s(each) == shift_s]
        return [(spacing_s, sorted(ticks_s))]

    def tickStrings(self, values: list[float], scale: float, spacing_s: float) -> list[str]:
        decimals = formats.decimals_for(spacing_s)
        if self._start is None:
            if spacing_s >= 3600:
                return [f"{value / 3600:g} h" for value in values]
            return [formats.elapsed(value, decimals) for value in values]
        texts = []
        for value in values:
            moment = formats.local(self._start, value + spacing_s / 1e4, self._zone)
            if spacing_s < 60:
                texts.append(formats.clock(moment, decimals))
            else:
                texts.append(
                    f"{moment:%H:%M}" if moment.hour or moment.minute else f"{moment:%d %b}"
                )
        return texts

    def _shift_s(self, time_s: float) -> float:
        """What turns seconds of the run into seconds on the local clock."""
        if self._start is None:
            return 0.0
        offset = formats.local(self._start, time_s, self._zone).utcoffset()
        return self._start.timestamp() + (offset.total_seconds() if offset else 0.0)
