"""Zero the heaters from outside the engine, after it has died with its outputs on."""

import importlib
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from functools import partial

from drivers import Daq, HeaterSupply, InstrumentError
from rigctl.hardware.custom_drivers import own_class
from rigctl.hardware.real_or_simulated import opener_for
from rigctl.measurement.acquisition import Acquisition
from rigctl.measurement.read_back import OFF_WITHIN_S, heaters_still_on
from rigctl.protocol.simulation import Simulation
from rigctl.rig.instrument_tables import split_pin
from rigctl.rig.rig import Rig
from rigctl.rig.sampling import sampling_daqs

_RETRY_AFTER_S = 0.05
_RESET_AFTER_S = 0.75


class EmergencyOff:
    """A way to the outputs that needs no engine.

    Making one loads all that `zero` needs, and touches no instrument.
    `simulation` is `Instruments.simulation`, which has the simulator's port. Stand-ins die with
    their engine, so for them there is nothing to do.
    """

    def __init__(self, rig: Rig, simulation: Simulation | None) -> None:
        self._rig = rig
        self._actions: dict[str, Callable[[float], None]] = {}
        self._opener = None
        if simulation and not simulation.wire:
            return
        if simulation and simulation.port is None:
            raise ValueError("the simulation must carry the port of the running simulator")
        self._opener = opener_for(rig, simulation)
        importlib.import_module("drivers.ni.daq")
        for load in self._opener.libraries().values():
            with suppress(InstrumentError):  # it is reported if it is still so when it matters
                load()
        for name, table in rig.file.supply.items():
            if table.output:
                daq = split_pin(table.output)[0]
                if rig.file.daq[daq].is_own:
                    own_class(rig, rig.file.daq[daq], Daq)
                self._actions[f"DAQ {daq}"] = partial(self._zero_daq, daq)
            else:
                maker = self._opener.supply_maker(name)
                self._actions[f"supply {name}"] = partial(_zero_supply, maker)

    def zero(self, within_s: float = 2.0) -> list[str]:
        """Try every instrument at once, again and again. Return why some may still be on."""
        started_s = time.monotonic()
        failures = dict.fromkeys(self._actions, "does not answer")

        def persist(name: str) -> None:
            while (waited_s := time.monotonic() - started_s) < within_s:
                try:
                    self._actions[name](waited_s)
                except Exception as error:  # a lab's own driver may raise anything
                    failures[name] = str(error)
                    time.sleep(_RETRY_AFTER_S)
                else:
                    failures[name] = ""
                    return

        threads = [threading.Thread(target=persist, args=(n,), daemon=True) for n in self._actions]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join(max(started_s + within_s - time.monotonic(), 0))
        return [f"{name}: {why}" for name, why in failures.items() if why] or self._read_back()

    def close(self) -> None:
        if self._opener:
            self._opener.close()

    def _read_back(self) -> list[str]:
        if not (opener := self._opener) or not self._actions:
            return []
        try:
            with ExitStack() as stack:
                daqs = {
                    n: stack.enter_context(closing(opener.daq(n))) for n in sampling_daqs(self._rig)
                }
                acquisition = Acquisition(
                    self._rig, {n: d.input for n, d in daqs.items()}, opener.clock
                )
                acquisition.start()
                while True:
                    doubts = heaters_still_on(self._rig, acquisition.read().volts[:, -1])
                    if not doubts or acquisition.time_s >= OFF_WITHIN_S:
                        return doubts
        except InstrumentError as error:
            return [f"they cannot be read back: {error}"]

    def _zero_daq(self, name: str, waited_s: float) -> None:
        assert self._opener
        table = self._rig.file.daq[name]
        if waited_s > _RESET_AFTER_S and not table.is_own:
            self._opener.daqmx().reset(table.device)  # its tasks have not been freed
        self._opener.daq(name).close()


def _zero_supply(open_supply: Callable[[], HeaterSupply], waited_s: float) -> None:
    supply = open_supply()
    try:
        supply.off()
    finally:
        supply.close()
