"""All of a rig's interlocks, checked together on every block."""

from collections.abc import Collection

from rigctl.common.readings import Block
from rigctl.engine.interlocks.cooler_watch import CoolerWatch
from rigctl.engine.interlocks.heater_watch import HeaterWatch
from rigctl.engine.interlocks.level_watch import LevelWatch
from rigctl.engine.interlocks.sensor_watch import SensorWatch
from rigctl.engine.interlocks.trip_latch import Alarms
from rigctl.measurement.sample_buffer import SampleBuffer
from rigctl.rig.drives import Drives
from rigctl.rig.rig import Rig


class Interlocks:
    """The watches on levels, sensors, heaters and the cooler."""

    def __init__(
        self, rig: Rig, alarms: Alarms, recent: SampleBuffer, rate_hz: float, block_s: float
    ) -> None:
        self._rig = rig
        self._levels = [LevelWatch(rig, name, alarms) for name in rig.file.interlock]
        self._sensors = SensorWatch(rig, alarms)
        self.response = HeaterWatch(rig, alarms, block_s)
        self._cooler = None
        if cooler := rig.file.cooler:
            self._cooler_row = rig.rows[cooler.sensor]
            self._cooler = CoolerWatch(cooler, self._cooler_row, recent, rate_hz, alarms)
        self.latest: Block | None = None
        self._drives_before: Drives = {}

    def check(
        self,
        block: Block,
        drives: Drives,
        heating: Collection[str],
        loops: list[str],
        excused: Collection[str],
    ) -> None:
        """`drives` were in force during the block. `heating` and `loops` are on, or about to be."""
        # The block may have begun under the drives before.
        either = (
            drives if drives is self._drives_before else _with_sines(drives, self._drives_before)
        )
        self._drives_before = drives
        for watch in self._levels:
            watch.check(block.means, heating, either)
        if not self._sensors.is_quiet(block):
            self._sensors.check(block, self._relied_on(heating, loops), excused)
        self.response.check(block.means)
        if self._cooler:
            self._cooler.check(block.means[self._cooler_row], bool(drives))

    def reason_to_refuse(self, heating: Collection[str], loops: list[str]) -> str | None:
        """Why these heaters and loops would trip the rig at once."""
        if self.latest is None:
            return None
        for watch in self._levels:
            if watch.guards(heating) and (reason := watch.reason_to_refuse(self.latest.means)):
                return reason
        return self._sensors.reason_to_refuse(self.latest, self._relied_on(heating, loops))

    def pass_over_warm_levels(self) -> list[str]:
        """For the wiring check, which also serves a warm rig. Return what no longer applies."""
        means = self.latest.means if self.latest else []
        warm = [each for each in self._levels if each.table.while_heating and each.bars(means)]
        self._levels = [each for each in self._levels if each not in warm]
        return [each.name for each in warm]

    def _relied_on(self, heating: Collection[str], loops: list[str]) -> list[str]:
        guards = (watch.table.channels for watch in self._levels if watch.guards(heating))
        sensors = [self._rig.file.loop[name].sensor for name in loops]
        return sensors + [name for channels in guards for name in channels]


def _with_sines(drives: Drives, before: Drives) -> Drives:
    return {**drives, **{name: drive for name, drive in before.items() if drive.amplitude_v}}
