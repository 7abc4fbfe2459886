"""Checks that span a rig file's tables."""

import math
from collections.abc import Iterable, Iterator

from rigctl.common.errors import InputError
from rigctl.common.toml_schema import require_known, suggest
from rigctl.rig import devices
from rigctl.rig.instrument_tables import split_pin
from rigctl.rig.rig import Rig
from rigctl.rig.sampling import channels_on

Problems = Iterator[str]


def problems(rig: Rig) -> Problems:
    """Each is a field and a cause."""
    yield from _channels(rig)
    yield from _dependencies(rig)
    yield from _instruments(rig)
    yield from _supplies(rig)
    yield from _loops(rig)
    yield from _protection(rig)
    yield from _references(rig)


def _channels(rig: Rig) -> Problems:
    file = rig.file
    kinds = ("thermometer", "pressure", "heater")
    channels = [(f"{kind}.{name}", name) for kind in kinds for name in getattr(file, kind)]
    yield from _repeats(channels)
    pins = [(f"{field}.input", rig.inputs[name].input) for field, name in channels]
    yield from _repeats(pins)
    for field, pin in pins:
        yield from _unknown(field, [split_pin(pin)[0]], file.daq, "DAQ")
    for name, thermometer in file.thermometer.items():
        field = f"thermometer.{name}"
        yield from _unknown(f"{field}.source", [thermometer.source], file.current_source, "source")
        if thermometer.max_k and thermometer.max_k <= rig.curves[name].kelvin_range[0]:
            yield f"{field}.max_k: is below the whole of its curve"
    for name, heater in file.heater.items():
        if math.isinf(heater.limit_v):
            yield f"heater.{name}: needs a limit: max_v, max_w or both"
        elif heater.limit_v > heater.range_v:
            yield f"heater.{name}.range_v: cannot measure its limit of {heater.limit_v:.3g} V"


def _instruments(rig: Rig) -> Problems:
    file = rig.file
    daqs = [(f"daq.{name}", table) for name, table in file.daq.items()]
    yield from _repeats((f"{field}.device", each.device) for field, each in daqs if each.device)
    for name, table in file.daq.items():
        field = f"daq.{name}.scan_order"
        yield from _unknown(field, table.scan_order, channels_on(rig, name), "channel on this DAQ")
        yield from _repeats((field, channel) for channel in table.scan_order)
    yield from _repeats(
        (f"{kind}.{name}.resource", table.resource.upper())
        for kind in ("current_source", "supply")
        for name, table in getattr(file, kind).items()
        if table.resource
    )
    yield from devices.problems(rig)


def _supplies(rig: Rig) -> Problems:
    file = rig.file
    supplies = [(f"supply.{name}", supply) for name, supply in file.supply.items()]
    yield from _repeats((f"{field}.heaters", h) for field, each in supplies for h in each.heaters)
    yield from _repeats((f"{field}.output", each.output) for field, each in supplies if each.output)
    for field, supply in supplies:
        yield from _unknown(f"{field}.heaters", supply.heaters, file.heater, "heater")
        if supply.output:
            yield from _unknown(f"{field}.output", [split_pin(supply.output)[0]], file.daq, "DAQ")
    for name, changes in file.wiring.items():
        yield from _unknown(f"wiring.{name}", changes, file.supply, "supply")
        for supply_name, heaters in changes.items():
            yield from _unknown(f"wiring.{name}.{supply_name}", heaters, file.heater, "heater")


def _loops(rig: Rig) -> Problems:
    file = rig.file
    yield from _repeats((f"loop.{name}.heater", loop.heater) for name, loop in file.loop.items())
    temperatures = [name for name, units in rig.units.items() if units == "K"]
    for name, loop in file.loop.items():
        field = f"loop.{name}"
        yield from _unknown(f"{field}.sensor", [loop.sensor], temperatures, "thermometer")
        yield from _unknown(f"{field}.heater", [loop.heater], rig.supply_of, "heater on a supply")
        yield from _unknown(f"{field}.feed_forward", loop.feed_forward, file.heater, "heater")
        supply = file.supply.get(rig.supply_of.get(loop.heater, ""))
        if supply and len(supply.heaters) > 1:
            yield f"{field}.heater: {loop.heater} needs a supply of its own"
        if loop.heater in loop.feed_forward:
            yield f"{field}.feed_forward: cannot include the loop's own heater"


def _protection(rig: Rig) -> Problems:
    file = rig.file
    for name, interlock in file.interlock.items():
        field = f"interlock.{name}"
        yield from _unknown(f"{field}.channels", interlock.channels, rig.units, "channel")
        yield from _unknown(
            f"{field}.while_heating", interlock.while_heating, file.heater, "heater"
        )
        if len({rig.units[each] for each in interlock.channels if each in rig.units}) > 1:
            yield f"{field}.channels: must all have the same units"
    if file.cooler:
        yield from _unknown("cooler.sensor", [file.cooler.sensor], file.thermometer, "thermometer")


def _dependencies(rig: Rig) -> Problems:
    """Of the channels that other channels and the sections are worked out from."""
    earlier = {name: channel.units for name, channel in rig.inputs.items()}
    for name, table in rig.file.derived.items():
        field = f"derived.{name}"
        if name in earlier:
            yield f"{field}: {name} is already a measured channel"
        missing = {key: source for key, source in table.sources.items() if source not in earlier}
        for key, source in missing.items():
            if source in rig.file.derived:
                yield f"{field}.{key}: can use only the derived channels above it, not {source}"
            else:
                yield f"{field}.{key}: there is no channel {source!r}.{suggest(source, earlier)}"
        if not missing:
            yield from (f"{field}.{problem}" for problem in table.unit_problems(earlier))
        earlier[name] = table.units_given(earlier)
    in_watts = [name for name, units in earlier.items() if units == "W"]
    for name, section in rig.file.section.items():
        if section.load is not None and section.load not in in_watts:
            hint = suggest(section.load, in_watts)
            yield f"section.{name}.load: there is no channel in watts {section.load!r}.{hint}"


def _references(rig: Rig) -> Problems:
    references = {name: each.calibrated_against for name, each in rig.file.thermometer.items()}
    for name, reference in references.items():
        field = f"thermometer.{name}.calibrated_against"
        if reference is not None and reference not in references:
            hint = suggest(reference, references)
            yield f"{field}: there is no thermometer {reference!r}.{hint}"
        chain = [name]
        while reference in references and reference not in chain:
            chain.append(reference)
            reference = references[reference]
        if reference == name:
            yield f"{field}: goes in a circle: {', '.join(chain)}, {name}"


def _unknown(field: str, names: Iterable[str], known: Iterable[str], what: str) -> Problems:
    for name in names:
        try:
            require_known(name, known, what)
        except InputError as error:
            yield f"{field}: {error}"


def _repeats(fields_and_values: Iterable[tuple[str, str]]) -> Problems:
    first_use: dict[str, str] = {}
    for field, value in fields_and_values:
        if value in first_use:
            yield f"{field}: {value} is already used by {first_use[value]}"
        first_use.setdefault(value, field)
