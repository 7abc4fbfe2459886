"""LabVIEW Measurement files: a file header, then segments that may each have a header."""

import math
import re
from collections import Counter
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import compress

import numpy as np

from rigctl.common.readings import Floats
from rigctl.labview.lines import Line, Lines, cell_at, split
from rigctl.labview.log import COUNTED, Channel, Log
from rigctl.labview.rows import Block, RowLayout, RowReader, as_number, is_number
from rigctl.labview.time_column import Clock, seconds_in

_FIRST_TAG = "LabVIEW Measurement"
_END = "***End_of_Header***"
_SPECIAL, _END_OF_SPECIAL = "***Start_Special***", "***End_Special***"
_X = "X_Value"
_NOTE_TAGS = ("Description", "Notes")
_OPENING_TAGS = {_FIRST_TAG, _SPECIAL, _X, "Channels", "Notes", "Test_Name", "Test_Numbers"}
_OPENING_TAGS |= {"Test_Series", "UUT_Name", "UUT_M/N", "UUT_S/N"}
_ESCAPE = re.compile(r"\\(0[9AD]|2C|3B|5C)")
_LINES_SEARCHED = 30


def separator_of(lines: Lines) -> str | None:
    """None unless this is a measurement file, with or without its headers."""
    pattern = re.compile(rf'\s*"?(?:({_FIRST_TAG})|Separator|Writer_Version|({_X}))"?([\t,;])?')
    matches = list(filter(None, (pattern.match(line.text) for line in lines.peek(_LINES_SEARCHED))))
    if not any(match[1] or match[2] for match in matches):
        return None
    return next((match[3] for match in matches if match[3]), "\t")


class _Column:
    """A channel within one segment, and what the segment's header says of it."""

    def __init__(self, index: int, channel: Channel, tags: dict[str, list[str]]) -> None:
        said = {tag: cells[index] for tag, cells in tags.items() if index < len(cells)}
        self.index = index
        self.channel = channel
        self.samples = int(_number(said.get("Samples")) or 0)
        self.x0 = _number(said.get("X0")) or 0.0
        self.delta_x = _number(said.get("Delta_X"))
        self.unit_s = seconds_in(said.get("X_Unit_Label", "")) or 1.0
        self.stamp = _stamp(said.get("Date", ""), said.get("Time", ""))
        self.count = 0
        self._unbroken = 0

    def places_in_packet(self, is_filled: np.ndarray) -> np.ndarray:
        """For each row, how many samples of the same write came before it."""
        rows = np.arange(len(is_filled))
        last_empty = np.maximum.accumulate(np.where(is_filled, -1 - self._unbroken, rows))
        places: np.ndarray = rows - last_empty - 1
        self._unbroken = int(places[-1]) + 1
        return places % self.samples if self.samples else places


class LvmReader:
    """A reader for a LabVIEW Measurement (.lvm) file."""

    def __init__(self, log: Log, lines: Lines, separator: str) -> None:
        self._log = log
        self._lines = lines
        self._separator = separator
        self._tags: dict[str, list[str]] = {}
        self._file_tags: dict[str, str] = {}
        self._names: list[str] = []
        self._channels: dict[tuple[str, str, int], Channel] = {}
        self._clocks: dict[Channel | None, Clock] = {}
        self._zero: datetime | None = None
        self._notes: list[str] = []
        self._segments = 0

    def read(self) -> None:
        heading: Line | None = None
        for line in self._lines:
            cells = [_unescaped(cell.strip()) for cell in split(line.text, self._separator)]
            if not any(cells):
                continue
            if cells[0] and not is_number(cells[0]):
                self._take_heading(line, cells, heading)
                heading = line
            else:
                self._lines.put_back(line)
                self._read_segment(line, len(cells))
                heading, self._tags = None, {}
        if heading and not self._segments:
            raise self._log.error(heading.number, "the file ends before its first row of data")
        if heading:
            self._log.notice(heading.number, "the file ends in a header, with no data after it")

    def _take_heading(self, line: Line, cells: list[str], before: Line | None) -> None:
        tag = cells[0]
        if not self._segments:
            self._log.header.append(line.text)
        if tag == _SPECIAL:
            self._skip_special(line)
        elif tag == _X or (before and _END in before.text and "Channels" in self._tags):
            self._names = cells
        elif tag == _END and "Channels" not in self._tags:
            self._file_tags = {tag: cell_at(said, 1) for tag, said in self._tags.items()}
            self._tags = {}
        else:
            self._tags[tag] = cells
            if tag in _NOTE_TAGS and any(cells[1:]):
                self._notes.append(" ".join(filter(None, cells[1:])))

    def _skip_special(self, opening: Line) -> None:
        self._log.notice(opening.number, "a special block is kept with the header, as text")
        for line in self._lines:
            self._log.header.append(line.text)
            if _END_OF_SPECIAL in line.text:
                return
        raise self._log.error(opening.number, f"this special block has no {_END_OF_SPECIAL}")

    def _read_segment(self, first: Line, cells: int) -> None:
        names = self._names or [_X, *(f"column {number}" for number in range(2, cells + 1))]
        while not names[-1]:
            names = names[:-1]
        x_indices = [index for index, name in enumerate(names) if name == _X or not index]
        announced = _number(cell_at(self._tags.get("Channels", []), 1))
        has_comment = names[-1] == "Comment" or len(names) - len(x_indices) - 1 == announced
        names = names[:-1] if has_comment else names
        columns = self._columns(names, x_indices)
        if not columns:
            raise self._log.error(first.number, "the row of names above lists no channel")
        has_x = bool(split(first.text, self._separator)[0].strip()) or len(x_indices) > 1
        if rate_hz := self._log.options.rate_hz:
            has_x = False
            for column in columns:
                column.delta_x, column.unit_s = 1 / rate_hz, 1.0
        is_shared = has_x and len(x_indices) == 1
        self._begin_clocks(first, columns, has_x=has_x, is_shared=is_shared)
        layout = RowLayout(
            self._separator,
            [float] * len(names),
            required=[0] if is_shared else [],
            ends_in_comment=has_comment,
            may_be_short=True,
        )
        mark = self._file_tags.get("Decimal_Separator")
        reader = RowReader(self._log, layout, mark if mark in (".", ",") else None)
        rows = 0
        for block in reader.blocks(self._lines, self._is_heading):
            if is_shared:
                row_times_s = self._add_on_shared_times(block, columns)
            else:
                row_times_s = self._add_on_own_times(block, columns, has_x=has_x)
            rows += len(block.lines)
            notes = [(0, note) for note in self._notes]
            for row, text in [*notes, *block.comments]:
                self._log.note(float(row_times_s[row]), _unescaped(text))
            self._notes = []
        if rows < (samples := max(column.samples for column in columns)):
            text = f"the header announces {samples} samples, but only {rows} follow from here"
            self._log.notice(first.number, text)
        self._segments += 1

    def _is_heading(self, text: str) -> bool:
        return split(text, self._separator)[0].strip() in _OPENING_TAGS

    def _columns(self, names: list[str], x_indices: list[int]) -> list[_Column]:
        columns, seen = [], Counter[str]()
        labels = self._tags.get("Y_Unit_Label", [])
        for index, name in enumerate(names):
            if index not in x_indices:
                units = cell_at(labels, index)
                key = (name, units, seen[name])
                seen[name] += 1
                if key not in self._channels:
                    source_name = name or f"column {index + 1}"
                    self._channels[key] = self._log.new_channel(source_name, units, index + 1)
                columns.append(_Column(index, self._channels[key], self._tags))
        return columns

    def _begin_clocks(
        self, first: Line, columns: list[_Column], *, has_x: bool, is_shared: bool
    ) -> None:
        log, is_absolute = self._log, self._file_tags.get("Time_Pref") == "Absolute"
        for column in [_longest(columns)] if is_shared else columns:
            # Absolute stamps are of a segment's first sample, and relative ones of its zero.
            stamped_s = column.x0 * column.unit_s if is_absolute else 0.0
            zero = column.stamp and _earlier(column.stamp, stamped_s)
            self._zero = self._zero or zero
            offset_s = (zero - self._zero).total_seconds() if zero and self._zero else None
            key = None if is_shared else column.channel
            if key not in self._clocks:
                name = f"{_X} of {key.source_name}" if key else _X
                self._clocks[key] = Clock(log, name, column.index if key else 1, offset_s or 0.0)
            self._clocks[key].begin_segment(offset_s, column.delta_x)
            if not has_x and not column.delta_x:
                log.assumed_times = COUNTED
        if not self._segments:
            tags = self._file_tags
            log.start = self._zero or _stamp(tags.get("Date", ""), tags.get("Time", ""))
            if other := set(self._tags.get("X_Dimension", [])[1:]) - {"", "Time"}:
                log.notice(first.number, f"X is {min(other)}, not time, but is stored as the time")

    def _add_on_shared_times(self, block: Block, columns: list[_Column]) -> Floats:
        leader = _longest(columns)
        row_times_s = self._clocks[None].times_s(block.values[:, 0] * leader.unit_s, block.lines)
        for column in columns:
            is_filled, time_s = block.is_filled[:, column.index], row_times_s
            # The X column is the longest channel's. One at another rate only starts with it.
            if column.delta_x and leader.delta_x and column.delta_x != leader.delta_x:
                lag_s = (column.delta_x - leader.delta_x) * leader.unit_s
                time_s = time_s + column.places_in_packet(is_filled) * lag_s
                time_s = self._own_clock(column).times_s(
                    time_s[is_filled], list(compress(block.lines, is_filled))
                )
            else:
                time_s = time_s[is_filled]
            column.channel.add(time_s, block.values[is_filled, column.index])
        return row_times_s

    def _own_clock(self, column: _Column) -> Clock:
        channel = column.channel
        if channel not in self._clocks:
            self._clocks[channel] = Clock(self._log, f"{_X} of {channel.source_name}", 1)
        return self._clocks[channel]

    def _add_on_own_times(self, block: Block, columns: list[_Column], *, has_x: bool) -> Floats:
        row_times_s = np.full(len(block.lines), self._log.latest_s)
        for column in reversed(columns):
            is_filled = block.is_filled[:, column.index]
            lines = list(compress(block.lines, is_filled))
            if has_x:
                x = block.values[is_filled, column.index - 1]
                is_timed = block.is_filled[is_filled, column.index - 1] & np.isfinite(x)
                if not is_timed.all():
                    line = lines[int(is_timed.argmin())]
                    raise self._log.error(line, f"has no time in column {column.index}")
            else:
                x = column.x0 + (column.count + np.arange(len(lines))) * (column.delta_x or 1)
            column.count += len(lines)
            time_s = self._clocks[column.channel].times_s(x * column.unit_s, lines)
            column.channel.add(time_s, block.values[is_filled, column.index])
            row_times_s[is_filled] = time_s
        return row_times_s


def _longest(columns: list[_Column]) -> _Column:
    return max(columns, key=lambda column: column.samples)


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "\\" in text else text


def _number(cell: str | None) -> float | None:
    number = as_number(cell or "")
    return number if number is not None and math.isfinite(number) else None


def _earlier(stamp: datetime, by_s: float) -> datetime | None:
    with suppress(OverflowError):
        return stamp - timedelta(seconds=by_s)
    return None


@lru_cache(maxsize=4)
def _stamp(date: str, time: str) -> datetime | None:
    """None also for 1903 and 1904, which is how LabVIEW writes that it had no time."""
    with suppress(ValueError):
        stamp = datetime.fromisoformat(f"{date.replace('/', '-')}T{time.replace(',', '.')}")
        return stamp.replace(tzinfo=None) if stamp.year > 1904 else None
    return None
