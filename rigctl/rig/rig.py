"""A rig, checked and ready to use."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from pydantic import BaseModel

from calibration import Curve
from rigctl.rig.channel_tables import ChannelTable
from rigctl.rig.schema import RigFile


class RigSources(BaseModel, frozen=True):
    """Everything that a rig is built from. A run stores it, and needs no other file."""

    path: str
    text: str
    curves: dict[str, str]
    """Each thermometer's curve file, whole."""
    wiring: str | None = None


@dataclass(frozen=True)
class Rig:
    """A checked rig file, with the curves of its thermometers."""

    file: RigFile
    curves: Mapping[str, Curve]
    sources: RigSources

    @property
    def name(self) -> str:
        return self.file.name

    @cached_property
    def inputs(self) -> dict[str, ChannelTable]:
        """The channels that a DAQ reads: thermometers, then pressures, then heaters."""
        return {**self.file.thermometer, **self.file.pressure, **self.file.heater}

    @cached_property
    def units(self) -> dict[str, str]:
        """Of every channel, in the order of a block's rows: the inputs, then the derived."""
        units = {name: channel.units for name, channel in self.inputs.items()}
        for name, table in self.file.derived.items():
            units[name] = table.units_given(units)
        return units

    @cached_property
    def rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.units)}

    @cached_property
    def supply_of(self) -> dict[str, str]:
        """For each heater that is plugged in."""
        return {heater: name for name, each in self.file.supply.items() for heater in each.heaters}

    @cached_property
    def load_heaters(self) -> list[str]:
        """Those that load what is being tested, and do not just set its conditions."""
        of_loops = {loop.heater for loop in self.file.loop.values()}
        return [
            name for name, each in self.file.heater.items() if each.load and name not in of_loops
        ]

    @cached_property
    def differences(self) -> list[str]:
        """On one axis with the channels that they come from, these would flatten them."""
        return [name for name, table in self.file.derived.items() if table.kind == "difference"]

    def measured_for(self, channels: Iterable[str]) -> list[str]:
        """The inputs that these channels are, or are derived from."""
        needed = dict.fromkeys(channels)
        for name, table in reversed(self.file.derived.items()):
            if name in needed:
                needed |= dict.fromkeys(table.sources.values())
        return [name for name in needed if name in self.inputs]

    def knob_setting(self, source: str) -> str:
        """What the operator must confirm of a current source that is set by hand."""
        current_ua = self.file.current_source[source].current_a * 1e6
        return f"Current source {source} is on, not reversed, and set to {current_ua:g} µA"

    def thermometers_at(self, place: str) -> list[str]:
        return [name for name, each in self.file.thermometer.items() if each.place == place]

    def gauges_at(self, place: str) -> list[str]:
        return [name for name, each in self.file.pressure.items() if each.place == place]

    def section_of(self, channel: str) -> str | None:
        if channel not in self.inputs:
            return None
        section = self.inputs[channel].place.rpartition(".")[0]
        return section if section in self.file.section else None
