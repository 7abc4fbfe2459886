"""The shape of one of a rig's sections, for the correlations and the slug model."""

from typing import Any, NamedTuple

from rigctl.common.toml_schema import require_known
from rigctl.rig.rig import Rig


class Section(NamedTuple):
    """The sizes that a rig file gives for one section, heated at one of its evaporators."""

    fields: dict[str, Any]
    """Those of `Geometry` that the rig file gives."""
    plates_m: tuple[float, ...] = (0.0,)
    """How far each evaporator lies beyond the heated one."""
    wall_m: float | None = None


def section_of(rig: Rig, section: str | None = None, evaporator: str | None = None) -> Section:
    """By default the first section, heated at its far end."""
    sections = rig.file.section
    if section is not None:
        require_known(section, sections, "section")
    table = sections.get(section or next(iter(sections), ""))
    if evaporator is not None:
        require_known(evaporator, table.length_m if table else (), "evaporator")
    if table is None:
        return Section({})
    length_m = table.length_m[evaporator] if evaporator else max(table.length_m.values())
    keys = {"tubes", "inner_diameter_m", "condenser_m", "evaporator_m"}
    return Section(
        table.model_dump(include=keys, exclude_none=True) | {"adiabatic_m": length_m},
        tuple(each_m - length_m for each_m in table.length_m.values()),
        table.wall_m,
    )
