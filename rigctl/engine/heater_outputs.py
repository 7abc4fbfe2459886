"""The only way to the heater supplies. Whatever it is given, it writes nothing over a limit."""

import math
from collections.abc import Callable

from drivers.together import write_together
from drivers.waveform import OFF
from rigctl.common.readings import Block
from rigctl.engine.heater_clamp import HeaterClamp
from rigctl.engine.supply_trim import Trim
from rigctl.hardware.instruments import Instruments
from rigctl.rig.drives import Drives, mean_power_w
from rigctl.rig.rig import Rig

SUPPLY_SETTLES_S = 0.4


class _Output:
    """One supply and its heaters."""

    def __init__(self, rig: Rig, name: str) -> None:
        self.name = name
        self.heaters = rig.file.supply[name].heaters
        sensed = rig.file.heater[self.heaters[0]]
        self.sensed_row, self.sensed_ohm = rig.rows[self.heaters[0]], sensed.resistance_ohm
        self.trim = Trim(sensed.range_v)
        self.wanted = self.written = OFF
        self.steady_from_s = 0.0


class HeaterOutputs:
    """The supplies, and what each was last told."""

    def __init__(self, rig: Rig, instruments: Instruments) -> None:
        self._rig = rig
        self._instruments = instruments
        self._outputs = [_Output(rig, name) for name in rig.file.supply]
        self._clamp = HeaterClamp(rig).clamp
        self._was_on = self._has_sines = False
        self._asked: Drives | None = None
        self.drives: Drives = {}
        """What each heater that is on was told, before any trim."""
        self.power_w: tuple[float, ...] = (0.0,) * len(rig.file.heater)
        self.failures: list[str] = []
        """Why some may still be on, after `switch_off`."""

    @property
    def doubts(self) -> list[str]:
        """The supplies that have not taken their zero, after `switch_off`."""
        failures = [f"a supply could not be zeroed: {each}" for each in self.failures]
        return failures + self._instruments.unconfirmed()

    @property
    def may_be_on(self) -> bool:
        """From the first power until every supply has taken its zero."""
        if self._was_on and not (self.drives or self.doubts):
            self._was_on = False
        return self._was_on

    def trim(self, block: Block, start_s: float, floor_w: Callable[[str], float]) -> None:
        for output in self._outputs:
            if output.wanted is not OFF and start_s >= output.steady_from_s:
                power_w = max(block.means[output.sensed_row] - floor_w(output.heaters[0]), 0.0)
                if output.trim.learn(output.written, math.sqrt(power_w * output.sensed_ohm)):
                    self._asked = None

    def stopped_sine(self) -> str | None:
        """Why a sine that should be playing is not."""
        if not self._has_sines:
            return None
        failures = (daq.output.failure() for daq in self._instruments.daqs.values())
        return next(filter(None, failures), None)

    def restart_sines(self) -> None:
        """At the next write, and all together, so that they are in phase."""
        self._asked = None
        for output in self._outputs:
            if output.written.amplitude_v:
                output.written = output.written._replace(frequency_hz=math.nan)

    def write(self, drives: Drives, now_s: float) -> None:
        """`now_s` is the rig's time at this moment, which a backlog puts after the latest block."""
        if drives == self._asked:
            return
        outputs = self._outputs
        wanted = self._clamp([drives.get(each.heaters[0], OFF) for each in outputs])
        trimmed = [
            drive if drive is OFF or output.trim.factor == 1 else drive.scaled(output.trim.factor)
            for output, drive in zip(outputs, wanted, strict=True)
        ]
        for output, drive in zip(outputs, wanted, strict=True):
            output.wanted = drive
        self._note({h: each.wanted for each in outputs if each.wanted != OFF for h in each.heaters})
        trimmed = wanted if trimmed == wanted else self._clamp(trimmed)
        with write_together(daq.output for daq in self._instruments.daqs.values()):
            for output, drive in zip(outputs, trimmed, strict=True):
                if drive != output.written:
                    supply = self._instruments.supplies[output.name]
                    supply.off() if drive == OFF else supply.drive(drive)
                    output.written, output.steady_from_s = drive, now_s + SUPPLY_SETTLES_S
        self._asked = drives

    def switch_off(self) -> None:
        """Write zero to every supply, whatever it is thought to hold. It never raises."""
        self.failures = self._instruments.switch_off()
        for output in self._outputs:
            output.wanted = output.written = OFF
        self._asked = {}
        if self.drives:  # a long outage comes here four times a second
            self._note({})

    def _note(self, drives: Drives) -> None:
        self.drives = drives
        self._has_sines = any(drive.amplitude_v for drive in drives.values())
        self._was_on |= bool(drives)
        power_w = mean_power_w(self._rig, drives)
        self.power_w = tuple([power_w.get(name, 0.0) for name in self._rig.file.heater])
