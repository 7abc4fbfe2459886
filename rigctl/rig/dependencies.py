"""Checks of the channels that other channels and the sections are worked out from."""

from collections.abc import Iterator

from rigctl.common.toml_schema import suggest
from rigctl.rig.rig import Rig


def problems(rig: Rig) -> Iterator[str]:
    """Each is a field and a cause."""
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
            yield from (f"{field}.{objection}" for objection in table.objections(earlier))
        earlier[name] = table.units_given(earlier)
    in_watts = [name for name, units in earlier.items() if units == "W"]
    for name, section in rig.file.section.items():
        if section.load is not None and section.load not in in_watts:
            hint = suggest(section.load, in_watts)
            yield f"section.{name}.load: there is no channel in watts {section.load!r}.{hint}"
