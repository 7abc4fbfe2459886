"""Dates and times of day, as the cells of a table have them."""

import math
import re
from collections.abc import Sequence
from datetime import date

from rigctl.labview.time_column import UNIX_EPOCH

DAY_S = 86_400.0
SERIAL_DATE_OF_1970 = 25_569

_SERIAL_DATES = (32_874, 54_789)  # 1990 to 2050
_LONGEST_SERIAL_STEP = 0.011  # a row each quarter of an hour
_FAST_STEPS_S = (0.001, 0.002, 0.0025, 0.004, 0.005, 0.008, 0.01)

_DATE = r"(\d{1,4})[-/.,](\d\d?)[-/.,](\d{1,4})"
_TIME_OF_DAY = r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([AaPp][Mm])?(Z|[-+]\d\d:?\d\d)?"
_STAMP = re.compile(rf"(?=\d)(?:{_DATE})?[ T]*(?:{_TIME_OF_DAY})?")


def is_stamp(cell: str) -> bool:
    return bool(_STAMP.fullmatch(cell))


def has_zone(cell: str) -> bool:
    return bool((match := _STAMP.fullmatch(cell)) and match[8])


def are_serial_dates(times: Sequence[float]) -> bool:
    """A spreadsheet counts days. As seconds, these would be a fast log at an odd rate."""
    if len(times) < 2 or not _SERIAL_DATES[0] < times[0] < _SERIAL_DATES[1]:
        return False
    step = (times[-1] - times[0]) / (len(times) - 1)
    is_usual = any(math.isclose(step, each, rel_tol=0.01) for each in _FAST_STEPS_S)
    return 0 < step < _LONGEST_SERIAL_STEP and not is_usual


def stamp_s(cell: str) -> float:
    """Since 1970. A date such as 01/02/2024 could be in either month, and counts as nothing."""
    if not (match := _STAMP.fullmatch(cell.strip())):
        raise ValueError(cell)
    year, month, day, hours, minutes, seconds, half, zone = match.groups("")
    days = (date(int(year), int(month), int(day)) - UNIX_EPOCH.date()).days if year[3:] else 0
    hour = int(hours or 0) % 12 + 12 * (half.lower() == "pm") if half else int(hours or 0)
    ahead_min = int(zone[:3]) * 60 + int(zone[0] + zone[-2:]) if zone[1:] else 0
    minute = 60 * hour + int(minutes or 0) - ahead_min
    return days * DAY_S + 60 * minute + float(seconds.replace(",", ".") or 0)
