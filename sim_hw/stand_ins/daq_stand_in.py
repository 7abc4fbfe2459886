"""A whole DAQ under `--sim`."""

import math

from drivers import Daq, Heartbeat, InstrumentError
from drivers.waveform import OFF
from sim_hw.stand_ins.input_stand_in import Clocking, StandInInput
from sim_hw.stand_ins.output_stand_in import StandInOutput
from sim_hw.stand_ins.shared_clock import SharedClock

_OUTPUT_CHANNELS = ("ao0", "ao1")
_OUTPUT_RANGE_V = 10.0


class StandInHeartbeat(Heartbeat):
    """A digital line, whose changes the world counts."""

    def __init__(self, clock: SharedClock, daq: str) -> None:
        self._clock = clock
        self._daq = daq

    def toggle(self) -> None:
        if self._clock.suffers("unplug", self._daq):
            raise InstrumentError(f"DAQ {self._daq} is unplugged")
        self._clock.world.heartbeats[self._daq] += 1


class StandInDaq(Daq):
    """A USB-621x, or a lab's own DAQ."""

    output: StandInOutput

    def __init__(
        self,
        clock: SharedClock,
        name: str,
        *,
        seed: int,
        offset_ppm: float,
        clocking: Clocking,
        heartbeat: bool = False,
        is_usb_621x: bool = True,
    ) -> None:
        self.heartbeat = StandInHeartbeat(clock, name) if heartbeat else None
        self.input = StandInInput(clock, name, seed, offset_ppm, clocking)
        if is_usb_621x:
            self.output = StandInOutput(clock, name, _OUTPUT_CHANNELS, _OUTPUT_RANGE_V)
        else:  # it has whatever the rig file says that it has
            pins = (supply.programmed_by for supply in clock.world.wiring.supplies)
            channels = [channel for daq, channel in pins if daq == name]
            self.output = StandInOutput(clock, name, channels, math.inf)

    def close(self) -> None:
        self.input.stop()
        self.output.apply(dict.fromkeys(self.output.channels, OFF))
