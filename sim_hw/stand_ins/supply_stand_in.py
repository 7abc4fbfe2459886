"""A heater supply on a bus, under `--sim`."""

from drivers import HeaterSupply, InstrumentError, Waveform
from drivers.waveform import OFF, require_within
from sim_hw.stand_ins.output_stand_in import signal_of
from sim_hw.wiring import bus_pin
from sim_hw.world import World


class StandInSupply(HeaterSupply):
    """A supply that takes commands. While it is silent it keeps its output, then catches up."""

    def __init__(self, world: World, name: str, *, max_v: float, plays_sines: bool) -> None:
        self._world = world
        self._name = name
        self._max_v = max_v
        self._plays_sines = plays_sines
        self._asked = self._given = OFF

    def drive(self, waveform: Waveform) -> None:
        require_within(self._name, waveform, self._max_v, sines=self._plays_sines)
        self._asked = waveform
        self._catch_up()

    def off(self) -> None:
        self.drive(OFF)
        if self._given != OFF:
            raise InstrumentError(f"{self._name} does not answer")

    def failure(self) -> str | None:
        failure = self._catch_up()
        return None if self._asked == self._given == OFF else failure

    def _catch_up(self) -> str | None:
        world = self._world
        if ("silent", self._name) in world.faults.active:
            return f"{self._name} does not answer"
        is_down = ("shutdown", self._name) in world.faults.active
        if (waveform := OFF if is_down else self._asked) != self._given:
            self._given = waveform
            world.set_output(bus_pin(self._name), signal_of(waveform, world.time_s))
        return f"{self._name} has shut down" if is_down else None
