"""The HP or Agilent 6674A power supply, over SCPI."""

from typing import Literal

from drivers.errors import InstrumentError
from drivers.interfaces import HeaterSupply
from drivers.visa import Address, Bus, Link
from drivers.waveform import OFF, Waveform, require_within

MOST_A = 35.83

_CURRENT_HEADROOM, _CURRENT_ACCURACY_A = 1.25, 0.04
_LONGEST_ERROR_QUEUE = 30
_TRIPS = {1: "overvoltage", 2: "overcurrent", 16: "overheating", 512: "remote inhibit"}


class Agilent6674A(HeaterSupply):
    """An Agilent 6674A, as a heater supply.

    In constant current it sets `volts / load_ohm`, so that the leads' drop does not count.
    It never clears a protection trip, since that would bring the earlier output back.
    """

    def __init__(
        self,
        address: Address,
        *,
        mode: Literal["current", "voltage"],
        load_ohm: float,
        max_v: float,
        compliance_v: float,
    ) -> None:
        self._max_v = max_v
        if mode == "current":
            self._level, self._per_v, self._limit = "CURR", 1 / load_ohm, f"VOLT {compliance_v:.6g}"
        else:
            limit_a = min(_CURRENT_HEADROOM * max_v / load_ohm + _CURRENT_ACCURACY_A, MOST_A)
            self._level, self._per_v, self._limit = "VOLT", 1.0, f"CURR {limit_a:.6g}"
        self._is_on = False
        self._link = Link("Agilent 6674A", address, self._greet)
        self.off()

    def drive(self, waveform: Waveform) -> None:
        require_within(self._link.name, waveform, self._max_v, sines=False)
        if waveform == OFF:
            self.off()
            return
        level = f"{self._level} {waveform.offset_v * self._per_v:.6g}"
        with self._link.talking() as bus:
            if self._is_on:
                self._send(bus, level)
            else:
                # Overcurrent protection would trip on entering constant current.
                self._send(bus, "CURR:PROT:STAT 0", level, self._limit)
                self._send(bus, "OUTP:STAT 1")
        self._is_on = True

    def off(self) -> None:
        self._is_on = False
        with self._link.talking() as bus:
            bus.write("OUTP:STAT 0")
            bus.write(f"{self._level} 0")
            if int(bus.query("OUTP:STAT?")):
                raise InstrumentError(f"{self._link.name} stays on: switch it off by hand")

    def failure(self) -> str | None:
        with self._link.talking() as bus:
            condition = int(float(bus.query("STAT:QUES:COND?")))
            is_on = bool(int(bus.query("OUTP:STAT?")))
        if trips := [cause for bit, cause in _TRIPS.items() if condition & bit]:
            return f"{self._link.name} has shut down ({', '.join(trips)}): clear that on its panel"
        if is_on != self._is_on:
            return f"{self._link.name} was switched {'on' if is_on else 'off'} by someone else"
        return None

    def close(self) -> None:
        self.off()
        self._link.close()

    def _greet(self, bus: Bus) -> None:
        bus.clear()  # drops a late reply, and leaves the output as it is
        if not self._is_on:
            bus.write("OUTP:STAT 0")  # before any query: it may listen, though it does not talk
        if "6674A" not in (identity := bus.query("*IDN?")):
            raise InstrumentError(f"{self._link.name} is {identity.strip()!r}: check `resource`")
        bus.write("*CLS")

    def _send(self, bus: Bus, *commands: str) -> None:
        for command in commands:
            bus.write(command)
        errors = []
        for _ in range(_LONGEST_ERROR_QUEUE):
            if not int((reply := bus.query("SYST:ERR?")).partition(",")[0]):
                break
            errors.append(reply.strip())
        if errors:
            raise InstrumentError(
                f"{self._link.name} refused {'; '.join(commands)}: {'; '.join(errors)}"
            )
