"""`Label: value` lines, however they are spaced, and also after a spreadsheet has saved them."""

import re
from typing import NamedTuple

from calibration.curve import CurveError
from calibration.readers.grid import Line
from calibration.readers.numbers import number_on_line, to_number


class Field(NamedTuple):
    """The value of a `Label: value` line, with the line's number."""

    line: int
    value: str

    def number(self) -> float:
        # A lone value has no thousands separator, so any comma in it is its decimal mark.
        pointed = to_number(self.value.replace(",", "."))
        return number_on_line(self.value, self.line) if pointed is None else pointed

    def whole_number(self) -> int:
        number = self._replace(value=re.sub(r"\s+\(.*", "", self.value)).number()
        if not number.is_integer():
            raise CurveError(f"line {self.line}: {self.value[:40]!r} is not a whole number")
        return int(number)


def labelled(line: Line) -> tuple[str, Field] | None:
    """The label comes back as only its letters and digits, in lower case."""
    label, colon, value = line.text[:500].partition(":")
    if not colon:
        return None
    # A comma straight after the colon separates cells. After a blank, it starts ",25".
    value = value.lstrip('"').removeprefix(",").lstrip(' \t\xa0;"').rstrip(' \t\xa0,;"')
    return re.sub(r"[^a-z0-9]", "", label.lower()), Field(line.number, value)
