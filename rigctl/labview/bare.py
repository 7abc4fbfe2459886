"""A bare table, with or without a row of names, as Write Delimited Spreadsheet makes."""

from datetime import timedelta

import numpy as np

from rigctl.common.readings import Floats
from rigctl.common.toml_schema import suggest
from rigctl.labview.lines import Lines, cell_at
from rigctl.labview.log import COUNTED, Channel, Log
from rigctl.labview.rows import Block, RowLayout, RowReader, as_number
from rigctl.labview.stamps import DAY_S, SERIAL_DATE_OF_1970, are_serial_dates, has_zone, stamp_s
from rigctl.labview.table_shape import read_shape
from rigctl.labview.time_column import (
    UNIX_EPOCH,
    Clock,
    names_a_unit,
    seconds_in,
    seconds_in_column,
)


class BareReader:
    """A reader for a plain table of text, which has no LabVIEW header."""

    def __init__(self, log: Log, lines: Lines) -> None:
        self._log = log
        self._lines = lines
        self._shape = read_shape(log, lines)
        self._times, self._unit_s = self._time_columns()
        self._is_serial = self._has_serial_dates()
        self._count = 0
        self._last_stamp_s = self._days_passed_s = 0.0

    def read(self) -> None:
        log, shape = self._log, self._shape
        channels = self._channels()
        parsers = [
            column.parser if index in channels or index in self._times else None
            for index, column in enumerate(shape.columns)
        ]
        reader = RowReader(log, RowLayout(shape.separator, parsers, self._times))
        clock = Clock(log, "time as written", 0)
        while True:
            for block in reader.blocks(self._lines, lambda text: text == shape.heading_line):
                time_s = clock.times_s(self._written_s(block), block.lines)
                for index, channel in channels.items():
                    is_filled = block.is_filled[:, index]
                    channel.add(time_s[is_filled], block.values[is_filled, index])
                for row, text in block.comments:
                    log.note(float(time_s[row]), text)
            if not (again := next(self._lines, None)):
                return
            log.notice(again.number, "repeats the row of names, which is passed over")

    def _channels(self) -> dict[int, Channel]:
        """A column that is only taken for the time is kept, in case that is wrong."""
        log, channels = self._log, {}
        for index, column in enumerate(self._shape.columns):
            if column.parser is float and (index not in self._times or log.assumed_times):
                channels[index] = log.new_channel(column.heading, column.units, index + 1)
                channels[index].name = column.name
            elif index not in self._times:
                log.notice(None, f"{column.heading!r} holds no numbers, and is kept as notes")
        return channels

    def _time_columns(self) -> tuple[list[int], float]:
        """The columns that add up to the time, and the size of their unit."""
        log, shape = self._log, self._shape
        if log.options.rate_hz:
            return [], 1.0
        candidates = range(len(shape.columns)) if log.options.time is None else [self._wanted()]
        for index in candidates:
            column = shape.columns[index]
            unit_s = seconds_in_column(column.name, column.units)
            if column.parser is float and (unit_s or log.options.time is not None):
                return [index], unit_s or seconds_in(column.units) or 1.0
        stamps = [index for index, column in enumerate(shape.columns) if column.parser is stamp_s]
        clocks = [index for index in stamps if ":" in cell_at(shape.first_rows[0], index)]
        dates = [index for index in stamps if index not in clocks]
        if clocks:
            return [*dates[:1], next((each for each in clocks if each in candidates), clocks[0])], 1
        if not shape.heading_line and _rises_evenly([row[0] for row in shape.first_rows]):
            log.assumed_times = "column 1, which rises evenly, is taken for seconds"
            return [0], 1.0
        log.assumed_times = COUNTED
        return [], 1.0

    def _has_serial_dates(self) -> bool:
        if not self._times:
            return False
        column = self._shape.columns[index := self._times[0]]
        if column.parser is not float or names_a_unit(column.name, column.units):
            return False
        cells = (cell_at(row, index) for row in self._shape.first_rows)
        if not are_serial_dates([n for cell in cells if (n := as_number(cell)) is not None]):
            return False
        self._log.assumed_times = self._log.assumed_times.replace("seconds", "dates")
        text = "is read as a spreadsheet's dates, in days. If it is seconds, head it 'time (s)'"
        self._log.notice(None, f"{column.heading!r} {text}")
        return True

    def _wanted(self) -> int:
        wanted, columns = self._log.options.time, self._shape.columns
        for index, column in enumerate(columns):
            if column.parser and wanted in (index + 1, column.heading, column.name):
                return index
        hint = suggest(str(wanted), [column.heading for column in columns])
        raise self._log.error(None, f"has no column of times {wanted!r}.{hint}")

    def _written_s(self, block: Block) -> Floats:
        first, self._count = self._count, self._count + len(block.lines)
        if not self._times:
            return np.arange(first, self._count) / (self._log.options.rate_hz or 1.0)
        written_s: Floats = block.values[:, self._times].sum(axis=1) * self._unit_s
        if self._is_serial:
            written_s = np.round((written_s - SERIAL_DATE_OF_1970) * DAY_S, 3)
        elif self._shape.columns[self._times[0]].parser is float:
            return written_s
        if not first:
            self._start_at(float(written_s[0]), block.lines[0])
        is_past_midnight = np.diff(written_s, prepend=self._last_stamp_s) < -DAY_S / 2
        days_s = self._days_passed_s + DAY_S * np.cumsum(is_past_midnight & (written_s < DAY_S))
        self._last_stamp_s, self._days_passed_s = written_s[-1], days_s[-1]
        return written_s + days_s

    def _start_at(self, first_s: float, line: int) -> None:
        log = self._log
        log.epoch_s = self._last_stamp_s = first_s
        if first_s < DAY_S:
            log.notice(line, "has no date with the year first, so only the time of day is read")
        else:
            start = UNIX_EPOCH + timedelta(seconds=first_s)
            is_zoned = any(map(has_zone, self._shape.first_rows[0]))
            log.start = start if is_zoned else start.replace(tzinfo=None)


def _rises_evenly(cells: list[str]) -> bool:
    steps = np.diff([number for cell in cells if (number := as_number(cell)) is not None])
    if len(steps) < 2 or not (np.isfinite(steps).all() and steps.min() > 0):
        return False
    low, high = np.percentile(steps, [10, 90])
    return bool(high < 1.1 * low)
