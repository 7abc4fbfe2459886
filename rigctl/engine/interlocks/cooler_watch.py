"""Trip when the cooler stops: its ripple goes, or the rig warms with no more load."""

import math
from collections import deque

from rigctl.engine.interlocks.trip_latch import Alarms
from rigctl.engine.interlocks.warming import Warming
from rigctl.measurement.ripple_tracker import Sighting
from rigctl.measurement.sample_buffer import SampleBuffer
from rigctl.rig.protection_tables import CoolerTable

_LOOK_EVERY_S = 2.0
_LOOK_AGAIN_S = 1.0  # while the ripple is missed
_SIGHTINGS_TO_CLEAR = 3
_TRUSTED_S = 20.0
_UNSEEN_S = 120.0
_DECISIVE = Sighting.SEEN, Sighting.GONE


class CoolerWatch:
    """The interlock on the cryocooler."""

    def __init__(
        self, table: CoolerTable, row: int, recent: SampleBuffer, rate_hz: float, alarms: Alarms
    ) -> None:
        self._table = table
        self._row = row
        self._recent = recent
        self._alarms = alarms
        self._warming = Warming(table, row, recent, rate_hz)
        self._misses: deque[Sighting] = deque(maxlen=math.ceil(table.delay_s / _LOOK_AGAIN_S) or 1)
        """The latest looks since the ripple was last seen."""
        self._sightings = 0
        self._next_look_s = self._trusted_until_s = self._hidden_s = 0.0
        self._is_stopped = self._has_warned = False

    def check(self, kelvin: float, is_heating: bool) -> None:
        now_s, ripple = self._alarms.now_s, self._recent.ripple
        if is_heating:
            self._warming.note_heating(now_s)
        if now_s < self._next_look_s:
            return
        if math.isnan(kelvin) and math.isnan(kelvin := self._recent.without_ripple(self._row)):
            return
        if now_s < self._trusted_until_s and not self._warming.has_begun(kelvin):
            sighting = Sighting.SEEN  # looking is slow, and a stopped cooler warms
        else:
            sighting = ripple.look(self._recent.unbroken) if ripple else Sighting.UNCLEAR
            is_sure = sighting is Sighting.SEEN and self._sightings >= _SIGHTINGS_TO_CLEAR
            self._trusted_until_s = now_s + _TRUSTED_S * (is_sure and not self._is_stopped)
        if sighting is Sighting.SEEN:
            self._see_ripple(kelvin)
        else:
            self._miss_ripple(sighting, kelvin)
        self._warming.remember(kelvin)
        is_deciding = self._misses and (
            sighting in _DECISIVE or len(self._misses) != self._misses.maxlen
        )
        self._next_look_s = now_s + (_LOOK_AGAIN_S if is_deciding else _LOOK_EVERY_S) - 1e-6

    def _see_ripple(self, kelvin: float) -> None:
        self._sightings += 1
        # The pipe's swings may pass for ripple once, and so may a kink in a warming.
        if self._sightings > 1:
            self._misses.clear()
        if self._sightings >= _SIGHTINGS_TO_CLEAR:
            self._hidden_s = 0.0
            self._warming.start_again()
            if self._has_warned:
                self._alarms.clear("cooler ripple")
            if self._is_stopped and not self._warming.has_begun(kelvin):
                self._clear()

    def _miss_ripple(self, sighting: Sighting, kelvin: float) -> None:
        misses = self._misses
        self._sightings = 0
        if sighting is not Sighting.INVALID or len(misses) != misses.maxlen:
            misses.append(sighting)  # invalid samples push out no evidence
        warming = self._warming.evidence(kelvin, self._alarms.now_s)
        if self._warming.has_cooled and sighting is not Sighting.GONE:
            self._clear()
        if len(misses) != misses.maxlen:
            return
        if 2 * misses.count(Sighting.GONE) >= len(misses) and self._warming.has_begun(kelvin):
            self._trip("its ripple is gone")
        elif warming:
            self._trip(warming)
        elif self._recent.ripple and kelvin < self._table.ripple_below_k and not self._is_stopped:
            self._hidden_s += _LOOK_EVERY_S
            if self._hidden_s >= _UNSEEN_S and not self._has_warned:
                self._has_warned = True
                text = f"The cooler's ripple cannot be told from the noise on {self._table.sensor}."
                self._alarms.warn("cooler ripple", f"{text} A stop will be found by its warming.")

    def _trip(self, evidence: str) -> None:
        self._is_stopped = True
        text = f"The cooler has stopped: {evidence}. {self._table.advice}"
        self._alarms.set("cooler", "trip", text.strip())

    def _clear(self) -> None:
        if self._is_stopped:
            self._is_stopped = False
            self._warming.forget_rise()
            self._alarms.clear("cooler")
