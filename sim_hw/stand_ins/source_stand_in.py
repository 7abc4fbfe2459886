"""A current source under `--sim`."""

from drivers import CurrentSource, InstrumentError, SourceState
from sim_hw.world import World

_MOST_SOURCE_A = 0.101


class StandInCurrentSource(CurrentSource):
    """Any current source."""

    def __init__(self, world: World, name: str, *, is_manual: bool = False) -> None:
        self.is_manual = is_manual
        self._world = world
        self._name = name
        self._current_a = 0.0

    def operate(self, current_a: float) -> None:
        if not abs(current_a) <= _MOST_SOURCE_A:
            raise InstrumentError(f"{self._name} cannot give {current_a:g} A")
        self._current_a = current_a
        self._world.set_current(self._name, current_a)

    def set_panel(self, current_a: float) -> None:
        """Change it at its front panel. Zero is standby. One with only a knob cannot tell."""
        self._world.set_current(self._name, current_a)
        if not self.is_manual:
            self._current_a = current_a

    def state(self) -> SourceState | None:
        if ("silent", self._name) in self._world.faults.active:
            return None
        return SourceState(self._current_a, self._world.loop_is_open(self._name))

    def close(self) -> None:
        self.operate(0.0)
