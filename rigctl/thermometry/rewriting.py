"""A rig with other curves. Its file keeps its comments and layout."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import tomlkit

from rigctl.rig.rig import Rig
from rigctl.rig.rig_files import build_rig

_CURVE_KEYS = (
    "curve",
    "curve_columns",
    "calibrated_against",
    "calibrated_with_offsets",
    "curve_uncertainty_k",
)


class NewCurve(NamedTuple):
    """A curve file's text, and the rig file settings that go with it."""

    text: str
    settings: Mapping[str, str | float | None]
    """Keys of the thermometer's table. Those of the old curve's that are left out are removed."""

    def differs_from(self, old: "NewCurve") -> bool:
        return self.text != old.text or not self.settings.items() <= old.settings.items()


def curve_of(rig: Rig, thermometer: str) -> NewCurve:
    given = rig.file.thermometer[thermometer].model_dump(exclude_defaults=True)
    settings = {key: given.get(key) for key in (*_CURVE_KEYS, "max_k")}
    return NewCurve(rig.sources.curves[thermometer], settings)


def with_curves(rig: Rig, curves: Mapping[str, NewCurve]) -> Rig:
    document: Any = tomlkit.parse(rig.sources.text)
    for name, curve in curves.items():
        table = document["thermometer"][name]
        for key, value in {**dict.fromkeys(_CURVE_KEYS), **curve.settings}.items():
            if value is None:
                table.pop(key, None)
            elif table.get(key) != value:
                table[key] = value
    texts = rig.sources.curves | {name: curve.text for name, curve in curves.items()}
    return build_rig(
        rig.sources.model_copy(update={"text": tomlkit.dumps(document), "curves": texts})
    )
