"""A temperature rise over a section's condenser, as a weighted sum of thermometers."""

from collections.abc import Collection, Sequence

from rigctl.rig.geometry_tables import CONDENSER
from rigctl.rig.rig import Rig

Weights = dict[str, float]
"""A quantity as a weighted sum of channels."""

HEATING_FROM_W = 5e-4
"""More than hum on a sense line can give."""
DRY_SHARE = 0.8
"""Of the peak conductance: below this, at a higher load, a section has dried out."""


def section_rise(rig: Rig, section: str, heaters: Collection[str]) -> Weights:
    """Of the evaporators that these heaters are on, or else of the farthest. It may be empty."""
    lengths_m = rig.file.section[section].length_m
    places = {rig.inputs[heater].place for heater in heaters}
    parts = [part for part in lengths_m if f"{section}.{part}" in places]
    parts = parts or [max(lengths_m, key=lengths_m.__getitem__)]
    hot = [name for part in parts for name in rig.thermometers_at(f"{section}.{part}")]
    return _over_condenser(rig, section, hot)


def rise_of(rig: Rig, thermometer: str) -> Weights:
    """Empty for one that is on a condenser, or on no section."""
    section = rig.section_of(thermometer)
    return _over_condenser(rig, section, [thermometer]) if section else {}


def _over_condenser(rig: Rig, section: str, hot: Sequence[str]) -> Weights:
    cold = rig.thermometers_at(f"{section}.{CONDENSER}")
    if not hot or not cold or set(hot) & set(cold):
        return {}
    return dict.fromkeys(hot, 1 / len(hot)) | dict.fromkeys(cold, -1 / len(cold))
