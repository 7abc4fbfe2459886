"""Thermal runaway protection: a heater at full power whose sensor does not answer.

A setpoint that is only too high is no runaway: the sensor has risen as far as it can. So the sensor
is compared with a reference: the temperature and the heat when the loop began, or last held.
"""

import math

from rigctl.control.pid import PidLoop
from rigctl.engine.interlocks.trip_latch import Alarms

_MORE_HEAT = 0.25  # of the heater's output: with this much more, the sensor must have risen
_RISE_OF_GAP, _RISE_OF_KELVIN = 0.25, 0.02  # by the less of these shares
_FALL_OF_KELVIN = 0.05  # with no less heat, it must not have fallen by more
_SUDDEN_FALL_OF_KELVIN = 0.02  # or by this within `runaway_s`: stored heat runs out more slowly


class RunawayWatch:
    """The interlock on one loop's sensor having come loose from its heater."""

    def __init__(self, loop: PidLoop, alarms: Alarms) -> None:
        self._loop = loop
        self._alarms = alarms
        self._reference_k = self._reference_w = math.nan
        self._is_following = False
        self._silent_s = self._still_s = self._held_s = 0.0
        self._most_fall = _FALL_OF_KELVIN
        self._progress_k = math.nan
        """The temperature when the sensor last showed progress."""

    def check(self, block_s: float) -> None:
        loop, table = self._loop, self._loop.table
        if loop.working_setpoint_k is None:
            if not math.isnan(self._reference_k):
                self._reference_k = math.nan
                self._reset()
            return
        if math.isnan(kelvin := loop.kelvin):  # no evidence either way
            return
        error_k = loop.working_setpoint_k - kelvin
        if math.isnan(self._reference_k):
            self._reference_k, self._reference_w = kelvin, loop.heat_w - loop.output_w
            self._most_fall = _FALL_OF_KELVIN
        is_sudden = self._alarms.now_s - self._held_s <= table.runaway_s and not self._is_following
        if is_sudden and kelvin < self._reference_k * (1 - _SUDDEN_FALL_OF_KELVIN):
            self._most_fall = _SUDDEN_FALL_OF_KELVIN
        if error_k <= table.hold_within_k:
            self._reference_k, self._reference_w = kelvin, loop.heat_w
            self._is_following, self._most_fall = False, _FALL_OF_KELVIN
            self._held_s = self._alarms.now_s
            self._reset()
        elif not loop.is_at_full_power:
            self._silent_s = max(self._silent_s - block_s, 0.0)
        elif self._is_explained(kelvin, block_s) or kelvin >= self._least_k(error_k + kelvin):
            self._reset()
        else:
            self._judge(kelvin, block_s)

    def _least_k(self, setpoint_k: float) -> float:
        """The coldest that a sound sensor could read, with this much heat."""
        loop, reference_k = self._loop, self._reference_k
        if loop.heat_w < self._reference_w + _MORE_HEAT * loop.output_w:
            return reference_k * (1 - self._most_fall)
        gap_k = setpoint_k - reference_k
        return reference_k + min(_RISE_OF_GAP * gap_k, _RISE_OF_KELVIN * reference_k)

    def _is_explained(self, kelvin: float, block_s: float) -> bool:
        """When a load has been taken away, the reference follows the sensor down."""
        loop = self._loop
        if loop.heat_w < self._reference_w - 0.02 * loop.output_w:
            self._is_following, self._reference_w, self._still_s = True, loop.heat_w, 0.0
        if self._is_following:
            self._still_s += block_s
            if kelvin < self._reference_k - loop.table.hold_within_k:
                self._reference_k, self._still_s = kelvin, 0.0
            self._is_following = self._still_s < loop.table.runaway_s
        return self._is_following

    def _judge(self, kelvin: float, block_s: float) -> None:
        loop, table = self._loop, self._loop.table
        # A heavy rig may rise slowly, and that is an answer too.
        if not self._silent_s or kelvin > self._progress_k + 2 * table.hold_within_k:
            self._progress_k, self._silent_s = kelvin, 0.0
        self._silent_s += block_s
        text = (
            f"{table.heater} is at full power, and {table.sensor} does not answer: it reads "
            f"{kelvin:.4g} K. Has the sensor or the heater come loose?"
        )
        if self._silent_s >= table.runaway_s:
            self._alarms.set(f"{loop.name} runaway warning", "warning", text)
        if self._silent_s >= 2 * table.runaway_s:
            self._alarms.set(f"{loop.name} runaway trip", "trip", f"Thermal runaway: {text}")

    def _reset(self) -> None:
        self._silent_s = 0.0
        if self._alarms.board:
            self._alarms.clear(f"{self._loop.name} runaway warning")
            self._alarms.clear(f"{self._loop.name} runaway trip")
