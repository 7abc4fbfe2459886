"""Which column holds what, and in which units."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calibration.curve import CurveError, Floats, Unit

ICE_POINT_K = 273.15


class Quantity(NamedTuple):
    """What one column holds, and how its numbers convert to kelvin, ohms or volts."""

    unit: Unit | None
    """None for a temperature."""
    scale: float = 1.0
    offset: float = 0.0
    logarithmic: bool = False

    def plain(self, values: Floats) -> Floats:
        """In kelvin, ohms or volts."""
        if self.logarithmic:
            return 10.0 ** np.clip(values, -99, 99)
        return values * self.scale + self.offset


QUANTITIES = {
    "kelvin": Quantity(None),
    "millikelvin": Quantity(None, 1e-3),
    "celsius": Quantity(None, offset=ICE_POINT_K),
    "logkelvin": Quantity(None, logarithmic=True),
    "ohm": Quantity("ohm"),
    "kilohm": Quantity("ohm", 1e3),
    "logohm": Quantity("ohm", logarithmic=True),
    "volt": Quantity("volt"),
    "millivolt": Quantity("volt", 1e-3),
}
SKIP = "skip"
_SHORT_NAMES = {"k": "kelvin", "v": "volt", "mv": "millivolt", "kohm": "kilohm", "": SKIP}


@dataclass(frozen=True)
class Columns:
    """The meaning of each column of a curve file."""

    names: tuple[str, ...]
    """For each column of numbers from the left, a key of QUANTITIES or SKIP."""

    @classmethod
    def parse(cls, text: str) -> "Columns":
        words = re.sub(r"10|[\s_()-]|(?<=[mt])s\b", "", text.lower()).split(",")
        columns = cls(tuple(_SHORT_NAMES.get(word, word) for word in words))
        if not columns.is_complete:
            raise CurveError(
                f"the columns cannot be {text[:80]!r}: name one temperature and one reading in "
                f"the file's order, as 'logohm,kelvin', from {', '.join(QUANTITIES)} and {SKIP}"
            )
        return columns

    @property
    def is_complete(self) -> bool:
        used = [name for name in self.names if name != SKIP]
        if not all(name in QUANTITIES for name in used):
            return False
        return sorted(QUANTITIES[name].unit is None for name in used) == [False, True]

    @property
    def temperature(self) -> tuple[int, Quantity]:
        return next((i, each) for i, each in self._used if each.unit is None)

    @property
    def reading(self) -> tuple[int, Quantity]:
        return next((i, each) for i, each in self._used if each.unit is not None)

    @property
    def unit(self) -> Unit:
        return self.reading[1].unit or "ohm"

    @property
    def _used(self) -> list[tuple[int, Quantity]]:
        return [(i, QUANTITIES[name]) for i, name in enumerate(self.names) if name != SKIP]

    def __str__(self) -> str:
        return ",".join(self.names)


def ambiguity(cause: str, *likely: Columns) -> CurveError:
    choices = " or ".join(f'"{each}"' for each in likely)
    return CurveError(
        f"{cause}. Say what the columns hold with --columns, or with curve_columns in a rig file: "
        f"such as {choices}"
    )
