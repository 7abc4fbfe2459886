"""The Lake Shore 121 current source, on its USB serial port."""

import math
import time

from pyvisa.constants import Parity, StopBits
from pyvisa.resources import SerialInstrument

from drivers.errors import InstrumentError
from drivers.interfaces import CurrentSource, SourceState
from drivers.visa import Address, Bus, Link

MESSAGE_GAP_S = 0.05

_MOST_LATE_REPLIES = 20
_FIXED_RANGES_A = (1e-7, 3e-7, 1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1)
_USER_RANGE = len(_FIXED_RANGES_A)


class LakeShore121(CurrentSource):
    """A Lake Shore 121. Its state is read back, so it shows what is done at the front panel.

    `gap_s` is the quiet that it is given before each message.
    """

    def __init__(self, address: Address, *, gap_s: float = MESSAGE_GAP_S) -> None:
        self._gap_s = gap_s
        self._is_operating = False
        self._link = Link("Lake Shore 121", address, self._greet)
        self.state()

    def operate(self, current_a: float) -> None:
        text = f"{current_a:.2e}"
        if not (100e-9 <= abs(current_a) <= 0.1 and math.isclose(float(text), current_a)):
            raise InstrumentError(
                f"a Lake Shore 121 gives 100 nA to 100 mA in three digits, not {current_a:g} A"
            )
        with self._link.talking() as bus:
            if not self._is_operating:
                self._command(bus, "IENBL 0")  # or an earlier user's current could flow
            self._command(bus, f"RANGE {_USER_RANGE}")
            self._command(bus, f"SETI {text}")
            found_a = float(self._query(bus, "SETI?"))
            if not math.isclose(abs(found_a), abs(current_a), rel_tol=1e-4):
                raise InstrumentError(
                    f"{self._link.name} was told {current_a:g} A, but is set to {found_a:g} A"
                )
            self._command(bus, f"IPOL {int(current_a < 0)}")  # `state` takes the sign from this
            self._command(bus, "IENBL 1")
        self._is_operating = True

    def state(self) -> SourceState:
        with self._link.talking() as bus:
            if not self._choice(bus, "IENBL?"):
                return SourceState(0.0)
            number = self._choice(bus, "RANGE?", _USER_RANGE)
            # `SETI?` gives the stored user current, whichever range is in use.
            is_fixed = number != _USER_RANGE
            size_a = _FIXED_RANGES_A[number] if is_fixed else abs(float(self._query(bus, "SETI?")))
            current_a = -size_a if self._choice(bus, "IPOL?") else size_a
            return SourceState(current_a, at_compliance=bool(self._choice(bus, "COMP?")))

    def close(self) -> None:
        self._is_operating = False
        with self._link.talking() as bus:
            self._command(bus, "IENBL 0")
        self._link.close()

    def _greet(self, bus: Bus) -> None:
        """A serial line has no device clear, so skip to a reply that cannot be mistaken."""
        if isinstance(bus, SerialInstrument):
            bus.baud_rate, bus.data_bits = 57600, 7
            bus.parity, bus.stop_bits = Parity.odd, StopBits.one
        identity = self._skip(bus, "*IDN?", until_identity=True)
        if "121" not in identity.split(",")[1]:
            raise InstrumentError(f"{self._link.name} is {identity!r}: check `resource`")
        int(self._skip(bus, "COMP?", until_identity=False))  # that identity may have been late

    def _skip(self, bus: Bus, query: str, *, until_identity: bool) -> str:
        reply = self._query(bus, query)
        for _ in range(_MOST_LATE_REPLIES):
            if ("," in reply) == until_identity:
                return reply
            reply = _read(bus)
        raise ValueError(repr(reply))

    def _command(self, bus: Bus, command: str) -> None:
        """It has no `*OPC?`, so a query is what keeps commands from overlapping."""
        self._choice(bus, f"{command}; COMP?")

    def _choice(self, bus: Bus, query: str, most: int = 1) -> int:
        if not 0 <= (number := int(self._query(bus, query))) <= most:
            raise ValueError(f"{number} to {query}")
        return number

    def _query(self, bus: Bus, query: str) -> str:
        if self._gap_s:
            time.sleep(self._gap_s)
        bus.write(query)
        return _read(bus)


def _read(bus: Bus) -> str:
    return bus.read().strip("; \r\n")
