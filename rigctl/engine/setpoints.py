"""What the heaters are wanted to do: by hand, by a campaign's step, or by a control loop."""

import dataclasses
import math
from collections.abc import Mapping

from drivers import Waveform
from drivers.waveform import OFF
from rigctl.campaign.step import Step
from rigctl.common.errors import RefusedError
from rigctl.common.events import Log
from rigctl.common.toml_schema import require_known
from rigctl.control.pid import PidLoop
from rigctl.measurement.sample_buffer import SampleBuffer
from rigctl.rig.drives import (
    Drives,
    check_drives,
    check_setpoint,
    limit_v,
    mean_power_w,
    steady_drives,
)
from rigctl.rig.rig import Rig


class Setpoints:
    """The powers and temperatures that the controller has asked for."""

    def __init__(self, rig: Rig, recent: SampleBuffer, block_s: float, log: Log) -> None:
        self._rig = rig
        self._recent = recent
        self._block_s = block_s
        self.loops = {name: PidLoop(name, table, log) for name, table in rig.file.loop.items()}
        self._full_w = {
            name: limit_v(rig, loop.heater) ** 2 / rig.file.heater[loop.heater].resistance_ohm
            for name, loop in rig.file.loop.items()
        }
        self._set_drives({})

    @property
    def is_off(self) -> bool:
        return not self._drives and not self.holding

    def loop(self, name: str) -> PidLoop:
        require_known(name, self.loops, "loop")
        return self.loops[name]

    def set_powers(self, power_w: Mapping[str, float]) -> None:
        """The other heaters stay as they are. A loop whose heater is named goes to manual."""
        drives = self._drives | steady_drives(self._rig, power_w)
        check_drives(self._rig, drives)
        for loop in self.holding:
            if loop.table.heater in power_w:
                loop.release()
        self._set_drives(drives)

    def hold(self, name: str, setpoint_k: float, ramp_k_per_min: float | None = None) -> None:
        check_setpoint(self._rig, name, setpoint_k)
        loop = self.loops[name]
        loop.hold(setpoint_k, self._power_w.get(loop.table.heater, 0.0), ramp_k_per_min)
        self._set_drives({**self._drives, loop.table.heater: OFF})

    def release(self, name: str, *, keep_power: bool) -> None:
        loop = self.loop(name)
        manual_w = self._power_w.get(loop.table.heater, loop.output_w)
        self.set_powers({loop.table.heater: manual_w if keep_power else 0.0})

    def autotune(self, name: str) -> None:
        loop = self.loop(name)
        if loop.setpoint_k is None:
            raise RefusedError(f"give the {name} a setpoint to tune at")
        loop.start_tuning(self._full_w[name])

    def apply(self, step: Step) -> Step:
        """Put a step into force, and return it with what is then in force."""
        if step.drives is None:
            setpoints_k = {loop.name: loop.setpoint_k or 0.0 for loop in self.holding}
            return dataclasses.replace(step, drives=self._drives, setpoints_k=setpoints_k)
        for name, loop in self.loops.items():
            if name in step.setpoints_k:
                self.hold(name, step.setpoints_k[name], step.ramp_k_per_min)
            else:
                loop.release()
        self._set_drives(step.drives)
        return step

    def switch_off(self) -> None:
        for loop in self.loops.values():
            loop.release()
        self._set_drives({})

    def propose(self, *, frozen: bool, paused: bool) -> Drives:
        """Advance the loops by a block, and return the volts wanted at each heater that is on."""
        drives = self._drives
        spare_w = self._spare_w
        for loop in self.holding:
            table, loop.is_ramp_paused = loop.table, paused
            kelvin = self._recent.without_ripple(self._rig.rows[table.sensor])
            load_w = sum([self._power_w.get(heater, 0.0) for heater in table.feed_forward])
            available_w = max(min(self._full_w[loop.name], spare_w), 0.0)
            output_w = loop.update(
                math.nan if frozen else kelvin, load_w, available_w, self._block_s
            )
            spare_w -= output_w
            if output_w:
                resistance_ohm = self._rig.file.heater[table.heater].resistance_ohm
                drives = {**drives, table.heater: Waveform((output_w * resistance_ohm) ** 0.5)}
        return drives

    def _set_drives(self, drives: Drives) -> None:
        self.holding = [loop for loop in self.loops.values() if loop.setpoint_k is not None]
        self._drives = {name: drive for name, drive in drives.items() if drive != OFF}
        self._power_w = mean_power_w(self._rig, self._drives)
        self._spare_w = self._rig.file.limits.total_power_w - sum(self._power_w.values())
