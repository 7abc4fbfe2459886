"""A rig's instruments once they are open, whether real or simulated."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from drivers import AnalogInput, CurrentSource, Daq, HeaterSupply
from drivers.background import BackgroundSupply
from drivers.drift import DriftCorrected
from drivers.together import write_together
from rigctl.common.clock import Clock
from rigctl.protocol.simulation import Simulation
from rigctl.store.records import Attribute


@dataclass
class Instruments:
    """The open instruments of a rig, by their names in the rig file."""

    clock: Clock
    daqs: dict[str, Daq] = field(default_factory=dict)
    sources: dict[str, CurrentSource] = field(default_factory=dict)
    supplies: dict[str, HeaterSupply] = field(default_factory=dict)
    attributes: dict[str, Attribute] = field(default_factory=dict)
    """What the run file should say about them."""
    can_wait: bool = False
    """True for stand-ins, whose time stops while the loop is busy."""
    simulation: Simulation | None = None
    """As it was asked for, and with the port of the simulated instruments if there is one."""
    drifting: dict[str, DriftCorrected] = field(default_factory=dict)
    """What to read in place of the input of each DAQ that has a clock of its own."""
    turn_valve: Callable[[Any], None] | None = None
    """The simulated fill valve. The real one is turned by hand."""
    plant_state: Callable[[], dict[str, Any]] | None = None
    """Reads the state of a simulated plant that will end with this engine."""
    afterwards: Callable[[], None] = lambda: None
    """Called once all are closed."""

    @property
    def inputs(self) -> dict[str, AnalogInput]:
        return {name: daq.input for name, daq in self.daqs.items()} | self.drifting

    def supply_failures(self) -> list[str]:
        """Why some supplies may not be doing as they were told. It never blocks."""
        return [failure for supply in self.supplies.values() if (failure := supply.failure())]

    def unconfirmed(self) -> list[str]:
        """The supplies on a bus that have not yet said that they are off."""
        return [
            f"{name} has not said that it is off"
            for name, supply in self.supplies.items()
            if isinstance(supply, BackgroundSupply) and not supply.is_off
        ]

    def toggle_heartbeats(self) -> None:
        for daq in self.daqs.values():
            if daq.heartbeat:
                daq.heartbeat.toggle()

    def switch_off(self) -> list[str]:
        """Zero every heater. One that fails does not stop the rest: the failures are returned."""
        failures: list[str] = []

        def zero_all() -> None:
            # Together, or each sine would wait for the task of the one before to be rebuilt.
            with write_together(daq.output for daq in self.daqs.values()):
                failures.extend(_try_each((name, each.off) for name, each in self.supplies.items()))

        if _try_each([("", zero_all)]):  # one by one, so that a failure names its supply
            return _try_each((name, supply.off) for name, supply in self.supplies.items())
        return failures

    def close(self) -> list[str]:
        """Zero every heater, then release everything."""
        failures = self.switch_off()
        for instruments in (self.supplies, self.daqs, self.sources):
            failures += _try_each((name, each.close) for name, each in instruments.items())
        failures += _try_each([("closing", self.afterwards)])
        return list(dict.fromkeys(failures))


def _try_each(actions: Iterable[tuple[str, Callable[[], None]]]) -> list[str]:
    failures = []
    for name, action in actions:
        try:
            action()
        except (Exception, KeyboardInterrupt) as error:
            failures.append(f"{name}: {error}")
    return failures
