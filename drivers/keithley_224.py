"""The Keithley 224 current source, with its 2243 GPIB card. It is older than SCPI."""

import math
import re

from drivers.errors import InstrumentError
from drivers.interfaces import CurrentSource, SourceState
from drivers.visa import Address, Bus, Link

_RANGES = (
    ("R5", 19.995e-6, 5e-9),
    ("R6", 199.95e-6, 50e-9),
    ("R7", 1.9995e-3, 500e-9),
    ("R8", 19.995e-3, 5e-6),
    ("R9", 101e-3, 50e-6),
)
_REPLY = re.compile(r"\s*([A-Z])DCI([^,]+),\s*V[^,]+,\s*W")
_STATUS_WORD = re.compile(r"\s*22[04]\d([01])")  # the model, the display, and then 1 to operate


class Keithley224(CurrentSource):
    """A Keithley 224. Its state is read back, so it shows what is done at the front panel."""

    def __init__(self, address: Address, *, compliance_v: int = 10) -> None:
        self._compliance_v = compliance_v
        self._link = Link("Keithley 224", address, self._greet)
        self.state()

    def operate(self, current_a: float) -> None:
        range_command, most_a = _range_for(current_a)
        with self._link.talking() as bus:
            if abs(self._read_setting(bus).current_a) > most_a:
                bus.write("I0X")  # or the lower range could be refused
            bus.write(f"{range_command}I{current_a:.4E}V{self._compliance_v}F1X")
            found_a = self._read_state(bus).current_a
            if not math.isclose(found_a, current_a, rel_tol=1e-5):
                raise InstrumentError(
                    f"{self._link.name} was told {current_a:g} A, but gives {found_a:g} A: "
                    "look for an error on its display"
                )

    def state(self) -> SourceState:
        with self._link.talking() as bus:
            return self._read_state(bus)

    def close(self) -> None:
        with self._link.talking() as bus:
            bus.write("F0X")
        self._link.close()

    def _greet(self, bus: Bus) -> None:
        # No device clear, which would cut the current. A late reply is read and dropped instead.
        bus.write_termination = "\r\n"
        bus.write("G0X")
        bus.read()

    def _read_state(self, bus: Bus) -> SourceState:
        """The setting is the same in standby, which only the status word tells."""
        setting = self._read_setting(bus)
        is_operating = self._match(_STATUS_WORD, bus.query("U0X"))[1] == "1"
        return setting if is_operating else SourceState(0.0)

    def _read_setting(self, bus: Bus) -> SourceState:
        match = self._match(_REPLY, bus.read())
        return SourceState(float(match[2]), at_compliance=match[1] == "O")

    def _match(self, form: re.Pattern[str], reply: str) -> re.Match[str]:
        if not (match := form.match(reply)):
            raise InstrumentError(
                f"{self._link.name} said {reply.strip()!r}, as no 224 does: check `resource`"
            )
        return match


def _range_for(current_a: float) -> tuple[str, float]:
    """The lowest that holds it, and so the most accurate."""
    for command, most_a, step_a in _RANGES:
        if abs(current_a) <= most_a * (1 + 1e-9):
            if abs(math.remainder(current_a, step_a)) > 1e-6 * step_a:
                raise InstrumentError(
                    f"a Keithley 224 cannot give {current_a:g} A: its steps there are {step_a:g} A"
                )
            return command, most_a
    raise InstrumentError(f"a Keithley 224 gives up to 0.101 A, not {current_a:g} A")
