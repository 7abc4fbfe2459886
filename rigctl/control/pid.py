"""One temperature loop, in watts: simple-pid, with what a hardware controller adds to it."""

import math
from dataclasses import dataclass

from simple_pid import PID

from rigctl.common.events import Log
from rigctl.control.relay_autotune import GIVE_UP_S, RelayTuner
from rigctl.rig.loop_tables import Gains, LoopTable

_UNHELD_AFTER_S = 10.0
_SCANT_RESERVE = 0.25  # of a rise in load
_KEEP_COLD_S = 8.0


@dataclass(frozen=True)
class LoopStatus:
    """What a loop is doing."""

    setpoint_k: float | None
    """None while the loop is off and its heater is manual."""
    working_setpoint_k: float | None
    """Where a ramp to the setpoint has got to."""
    output_w: float
    gains: Gains
    unheld: bool
    """The heater is at the end of its range, and the temperature is still off."""
    tuning: bool
    tuned: Gains | None
    """What the latest autotune found."""


class PidLoop:
    """A PID with gain zones, setpoint ramps, feed-forward and autotuning."""

    def __init__(self, name: str, table: LoopTable, log: Log) -> None:
        self.name = name
        self.table = table
        self._log = log
        self._zone_gains = [
            Gains(**zone.model_dump(include=set(Gains.model_fields))) for zone in table.zone
        ]
        self._zone = 0
        # No sample_time and no limits: time comes from the sample count, and the clamp from here.
        self._pid = PID(sample_time=None)
        self._tuner: RelayTuner | None = None
        self._tuned: Gains | None = None
        self._ramp_k_per_min: float | None = None
        self._load_w = self._asked_load_w = 0.0
        self._keep_cold_s = 0.0
        self._needs_seeding = True
        self._saturation = 0
        self._unheld_s = 0.0
        self.setpoint_k: float | None = None
        self.working_setpoint_k: float | None = None
        self.output_w = 0.0
        self.is_ramp_paused = False
        self.kelvin = math.nan
        """The temperature at the latest update."""
        self.heat_w = 0.0
        """The output, and the loads that also reach the sensor."""
        self.is_at_full_power = False

    @property
    def is_tuning(self) -> bool:
        return self._tuner is not None

    @property
    def unheld(self) -> bool:
        return self._unheld_s >= _UNHELD_AFTER_S

    @property
    def _chosen_zone(self) -> int:
        setpoint_k = self.setpoint_k
        return self._zone if setpoint_k is None else self.table.zone_index(setpoint_k)

    def status(self) -> LoopStatus:
        return LoopStatus(
            self.setpoint_k,
            self.working_setpoint_k,
            self.output_w,
            self._zone_gains[self._chosen_zone],
            self.unheld,
            tuning=self.is_tuning,
            tuned=self._tuned,
        )

    def hold(self, setpoint_k: float, manual_w: float, ramp_k_per_min: float | None = None) -> None:
        """Control towards this setpoint. A loop that was off starts from its manual power."""
        if self.setpoint_k is None:
            self.output_w = manual_w
        if setpoint_k != self.setpoint_k:
            self.stop_tuning()
            self._unheld_s = 0.0
        self.setpoint_k = setpoint_k
        self._ramp_k_per_min = ramp_k_per_min or self.table.ramp_k_per_min

    def release(self) -> None:
        self.setpoint_k = self.working_setpoint_k = None
        self.output_w = self._unheld_s = 0.0
        self.stop_tuning()
        self._needs_seeding = True

    def set_gains(self, gains: Gains) -> None:
        """For the zone of the setpoint, or of the last one."""
        self._zone_gains[self._chosen_zone] = gains
        self._needs_seeding = True

    def start_tuning(self, full_w: float) -> None:
        self._tuner, self._tuned = RelayTuner(self.output_w, full_w), None

    def update(self, kelvin: float, load_w: float, available_w: float, duration_s: float) -> float:
        """Return the heater's power, given the load that is fed forward and the power left.

        With no temperature, the power stays as it is.
        """
        assert self.setpoint_k is not None
        self.kelvin, most_w = kelvin, available_w
        if not math.isfinite(kelvin):  # one NaN would poison simple-pid for good
            return min(self.output_w, available_w)
        if self.working_setpoint_k is None:
            self._load_w = self._asked_load_w = load_w
        lag_s = self.table.feed_forward_lag_s
        self._load_w += (load_w - self._load_w) * (-math.expm1(-duration_s / lag_s) if lag_s else 1)
        available_w = min(available_w, self._ceiling_w(load_w, duration_s))
        error_k = self._move_setpoint(self.setpoint_k, kelvin, duration_s) - kelvin
        if self._tuner:
            self.output_w = self._tune(self._tuner, error_k, available_w, duration_s)
        else:
            self.output_w = self._control(kelvin, error_k, available_w, duration_s)
            self._watch_authority(error_k, duration_s)
        self.heat_w, self.is_at_full_power = self.output_w + load_w, self.output_w > 0.98 * most_w
        return self.output_w

    def _ceiling_w(self, load_w: float, duration_s: float) -> float:
        """When a new load takes nearly all that the heater has, nothing is left to meet an
        overshoot with. So for a moment, feedback may not refill the dip that feed-forward makes.
        """
        rise_w, self._asked_load_w = load_w - self._asked_load_w, load_w
        holding_w = self._pid.components[1]
        self._keep_cold_s -= duration_s
        if rise_w > 0 and holding_w - load_w < _SCANT_RESERVE * rise_w:
            self._keep_cold_s = _KEEP_COLD_S
        if self._keep_cold_s <= 0 or self._needs_seeding or self._tuner:
            return math.inf
        return max(holding_w - self._load_w, 0.0)

    def _move_setpoint(self, target_k: float, kelvin: float, duration_s: float) -> float:
        working_k = kelvin if self.working_setpoint_k is None else self.working_setpoint_k
        ramp_min = 0.0 if self.is_ramp_paused else duration_s / 60
        reach_k = self._ramp_k_per_min * ramp_min if self._ramp_k_per_min else math.inf
        working_k = min(max(target_k, working_k - reach_k), working_k + reach_k)
        if working_k != self.working_setpoint_k:
            zone = self.table.zone_index(working_k)
            self._needs_seeding |= zone != self._zone
            self._zone = zone
        self.working_setpoint_k = self._pid.setpoint = working_k
        return working_k

    def _control(
        self, kelvin: float, error_k: float, available_w: float, duration_s: float
    ) -> float:
        gains = self._zone_gains[self._zone]
        if self._needs_seeding:  # so that the output carries on from where it is
            self._seed(self.output_w - gains.kp_w_per_k * error_k)
            self._needs_seeding, self._saturation = False, 0
        winding_up = self._saturation * error_k > 0
        if winding_up:
            # Seeded far from its setpoint, the integral is beyond the heater's range. Left there,
            # it would switch the heater on again and again all through a cooldown.
            integral_w = self._pid.components[1] - self._load_w
            edge_w = 0.0 if self._saturation > 0 else available_w
            if self._saturation * (edge_w - integral_w) > 0:
                self._seed(edge_w)
        ki_w_per_k_s = 0.0 if winding_up else gains.ki_w_per_k_s
        self._pid.tunings = (gains.kp_w_per_k, ki_w_per_k_s, gains.kd_w_s_per_k)
        wanted_w = float(self._pid(kelvin, dt=duration_s) or 0.0) - self._load_w
        if not math.isfinite(wanted_w):
            wanted_w, self._needs_seeding = 0.0, True
        self._saturation = (wanted_w >= available_w) - (wanted_w <= 0)
        return min(max(wanted_w, 0.0), available_w)

    def _seed(self, integral_w: float) -> None:
        self._pid.set_auto_mode(False)
        self._pid.set_auto_mode(True, integral_w + self._load_w)

    def _watch_authority(self, error_k: float, duration_s: float) -> None:
        was_unheld = self.unheld
        # Once lost, the hold counts as regained only well inside the band.
        band_k = self.table.hold_within_k / (2 if was_unheld else 1)
        is_stuck = self._saturation * error_k > band_k
        self._unheld_s = self._unheld_s + duration_s if is_stuck else 0.0
        if self.unheld and not was_unheld:
            end = "at its limit" if self._saturation > 0 else "at 0 W"
            self._log(
                "notice",
                f"{self.table.heater} is {end} and cannot hold the {self.name} "
                f"at {self.setpoint_k:g} K",
            )

    def _tune(
        self, tuner: RelayTuner, error_k: float, available_w: float, duration_s: float
    ) -> float:
        output_w = tuner.update(error_k, available_w, duration_s)
        if gains := tuner.gains:
            self.stop_tuning()
            self.set_gains(gains)
            self._tuned = gains
            self._log(
                "notice",
                f"Autotune of the {self.name}: Kp {gains.kp_w_per_k:.3g} W/K, "
                f"Ki {gains.ki_w_per_k_s:.3g} W/K/s",
            )
        elif tuner.elapsed_s > GIVE_UP_S:
            self.stop_tuning()
            self._log("notice", f"Autotune of the {self.name} gave up: no steady oscillation")
        return output_w

    def stop_tuning(self) -> None:
        self._needs_seeding |= self._tuner is not None
        self._tuner = None
