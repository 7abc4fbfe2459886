"""Watch what the instruments say of themselves: the supplies, the sources and the sines."""

import math

from rigctl.engine.interlocks.fault_timers import Recurrence
from rigctl.engine.interlocks.trip_latch import Alarms
from rigctl.hardware.instruments import Instruments
from rigctl.measurement.conversion import States
from rigctl.rig.rig import Rig

_SINE_STOPS_TOO_OFTEN = 3, 120.0


class InstrumentWatch:
    """The interlock on the instruments' own read-backs."""

    def __init__(self, rig: Rig, instruments: Instruments, alarms: Alarms) -> None:
        self._rig = rig
        self._instruments = instruments
        self._alarms = alarms
        self._states: States = {}
        self._sine_stops = Recurrence(*_SINE_STOPS_TOO_OFTEN)

    def source_states(self) -> States:
        """A current that was changed at the front panel is converted with, and warned of."""
        states = {name: source.state() for name, source in self._instruments.sources.items()}
        if states != self._states:
            self._states = states
            for name, state in states.items():
                if state:
                    wanted_a, found_a = (
                        self._rig.file.current_source[name].current_a,
                        state.current_a,
                    )
                    text = (
                        f"Source {name} gives {found_a * 1e6:g} µA, and not {wanted_a * 1e6:g} µA."
                    )
                    is_right = math.isclose(abs(found_a), abs(wanted_a), rel_tol=0.01)
                    self._alarms.warn(f"source {name}", None if is_right else text)
        return states

    def check_supplies(self) -> None:
        """A supply that fails is a trip and not a gap: the readings are still good."""
        if failures := self._instruments.supply_failures():
            text = f"A heater supply failed: {'; '.join(failures)}."
            self._alarms.set("supply", "trip", text, may_pass=True)
        else:
            self._alarms.clear("supply")

    def note_stopped_sine(self, failure: str) -> None:
        """Only another try can tell whether the cause has gone, so the alarm is over at once."""
        if self._sine_stops.add(self._alarms.now_s):
            self._alarms.set("sine", "trip", f"A sine keeps stopping: {failure}.", may_pass=True)
        else:
            self._alarms.set("sine", "warning", f"A sine stopped, and is started again: {failure}.")
        self._alarms.clear("sine")
