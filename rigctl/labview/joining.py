"""Logs, one after another, onto one time axis under a rig's channel names."""

import math
from collections import Counter
from datetime import datetime
from functools import reduce
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from rigctl.common.events import Event
from rigctl.common.readings import Floats
from rigctl.common.toml_schema import suggest
from rigctl.labview.column_map import ColumnMap, StepTable, convert
from rigctl.labview.importing import usual_step_s
from rigctl.labview.log import Channel, Log
from rigctl.labview.record import RunRecord
from rigctl.labview.spool import Spooled
from rigctl.rig.rig import Rig
from rigctl.store.records import TIME, Attribute

_GAP_STEPS = 2.5  # a software-timed loop wanders, so less than this is no gap
_RATE_TOLERANCE = 0.25


class Stretch(NamedTuple):
    """The part of the run that came from one file."""

    path: Path
    start_s: float
    end_s: float
    steady_from_s: float
    power_w: dict[str, float | None]
    has_gap: bool


class Joiner:
    """A builder of one run from several logs, which are added in order.

    With an export's record, the files' times are already the run's, and its gaps are known.
    """

    def __init__(
        self, rig: Rig, column_map: ColumnMap, spool: IO[bytes], record: RunRecord | None
    ) -> None:
        self._rig = rig
        self._map = column_map
        self._spool = spool
        self._record = record
        self._names = [name for name in rig.units if name in column_map.channel]
        self._events: list[Event] = []
        self._invalid = Counter[str]()
        self._unmapped: dict[str, None] = {}
        self._last_s = -math.inf
        self.series: dict[str, dict[str, Attribute]] = {}
        self.spooled: dict[str, Spooled] = {}
        self.stretches: list[Stretch] = []
        self.start: datetime | None = None
        self._step_s: float | None = None

    def add(self, log: Log) -> None:
        if log.assumed_times:
            raise log.error(None, "names no column of times: set time or rate_hz in the column map")
        channels = {name: self._find(log, name) for name in self._names}
        unmapped = [each for each in log.channels if each not in channels.values()]
        self._unmapped |= dict.fromkeys(each.source_name for each in unmapped)
        logged_s = _all_times_s(log, list(channels.values()))
        step_s = self._check_rate(log, logged_s)
        offset_s = self._offset_s(log, float(logged_s[0]), step_s)
        time_s = logged_s + offset_s
        self._append(TIME, time_s, {"units": "s"})
        start_s, end_s = float(time_s[0]), float(time_s[-1]) + step_s
        steady_from_s = start_s + self._settled_after_s(log, end_s - start_s)
        power_w: dict[str, float | None] = {}
        for name, channel in channels.items():
            values = self._add_channel(name, channel, logged_s)
            if name in self._rig.file.heater:
                steady = values[(time_s >= steady_from_s) & np.isfinite(values)]
                power_w[name] = float(steady.mean()) if len(steady) else None
        gaps = [] if self._record else _gaps(time_s, step_s, log.path.name)
        self._events += [each._replace(time_s=each.time_s + offset_s) for each in log.events] + gaps
        self.stretches.append(Stretch(log.path, start_s, end_s, steady_from_s, power_w, bool(gaps)))
        self._last_s = float(time_s[-1])

    def finish(self) -> list[Event]:
        """The logs' events, and notices about the whole import."""
        total = self.spooled[TIME].length
        texts = [
            f"{name}: {count} of {total} samples are empty, invalid or off the curve, and are NaN"
            for name, count in self._invalid.items()
            if count and not self._record
        ]
        if self._unmapped:
            texts.append(f"not in the column map, so left out: {', '.join(self._unmapped)}")
        return [*self._events, *(Event(0.0, "notice", text) for text in texts)]

    def _find(self, log: Log, name: str) -> Channel:
        wanted = self._map.channel[name].column
        found = [each for each in log.channels if wanted in (each.column, each.source_name)]
        found = found or [each for each in log.channels if wanted == each.name]
        if len(found) > 1:
            raise log.error(None, f"has {len(found)} columns {wanted!r}, which {name} is mapped to")
        if not found:
            names = [each.source_name for each in log.channels]
            listed = ", ".join(f"{each.column} {each.source_name!r}" for each in log.channels)
            raise log.error(
                None,
                f"has no column {wanted!r} for {name}.{suggest(str(wanted), names)} "
                f"Its columns of data are {listed}.",
            )
        return found[0]

    def _check_rate(self, log: Log, time_s: Floats) -> float:
        step_s = usual_step_s(time_s)
        self._step_s = self._step_s or step_s
        is_other = step_s and self._step_s and abs(step_s / self._step_s - 1) > _RATE_TOLERANCE
        if is_other and not self._record:
            log.notice(None, f"has a row every {step_s:.3g} s, and not every {self._step_s:.3g} s")
        return step_s or self._step_s or 1.0

    def _offset_s(self, log: Log, first_s: float, step_s: float) -> float:
        """By the file's time stamp, or else by its own times, or else straight after the last."""
        if not self.stretches:
            self.start = log.start
            return 0.0
        offsets_s = [0.0]
        if self.start and log.start and bool(self.start.tzinfo) == bool(log.start.tzinfo):
            offsets_s.insert(0, (log.start - self.start).total_seconds())
        elif log.epoch_s:
            offsets_s = []
        for offset_s in offsets_s:
            if first_s + offset_s > self._last_s:
                return offset_s
        if self._record:
            raise log.error(None, f"starts at {first_s:g} s, before the last file ended")
        if len(offsets_s) > 1 and offsets_s[0] < 0:
            log.notice(None, "is stamped before the first file, but is put in the order of names")
        return self._last_s + step_s - first_s

    def _settled_after_s(self, log: Log, duration_s: float) -> float:
        after_s = self._map.step.get(log.path.name, StepTable()).settled_after_s
        after_s = self._map.settled_after_s if after_s is None else after_s
        if after_s is not None and after_s >= duration_s:
            log.notice(None, f"lasts {duration_s:g} s, and so ends before it has settled")
        return duration_s / 2 if after_s is None else min(after_s, duration_s)

    def _add_channel(self, name: str, channel: Channel, logged_s: Floats) -> Floats:
        logged = np.full(len(logged_s), np.nan)
        logged[np.searchsorted(logged_s, channel.time_s.whole())] = channel.values.whole()
        values, volts = convert(self._rig, name, self._map.channel[name], logged)
        self._invalid[name] += int(np.isnan(values).sum())
        attributes: dict[str, Attribute] = {"units": self._rig.units[name]}
        if name in self._rig.inputs:
            attributes["place"] = self._rig.inputs[name].place
        is_single = self._record and name in self._record.single_precision
        stored = values.astype(np.float32) if is_single else values
        self._append(f"data/{name}", stored, attributes | {"source_name": channel.source_name})
        if volts is not None:
            self._append(f"raw/{name}", volts, {"units": "V"})
        return values

    def _append(self, path: str, values: np.ndarray, attributes: dict[str, Attribute]) -> None:
        if path not in self.series:
            self.series[path], self.spooled[path] = attributes, Spooled(self._spool)
        self.spooled[path].append(values)


def _all_times_s(log: Log, channels: list[Channel]) -> Floats:
    """Every time at which any of the channels was sampled."""
    bases = {channel.time_base: channel for channel in channels}
    times_s = [channel.time_s.whole() for channel in bases.values()]
    for time_s in times_s:
        if len(repeated := time_s[1:][np.diff(time_s) <= 0]):
            text = f"has two rows at {repeated[0]:g} s: set rate_hz in the column map"
            raise log.error(None, text)
    if any(channel.values.dtype.kind not in "iuf" for channel in channels):
        raise log.error(None, "a channel in the column map does not hold plain numbers")
    if not any(map(len, times_s)):
        raise log.error(None, "holds no samples in the columns of the column map")
    return reduce(np.union1d, times_s)


def _gaps(time_s: Floats, step_s: float, file_name: str) -> list[Event]:
    rows = np.flatnonzero(np.diff(time_s) > _GAP_STEPS * step_s)
    spans_s = zip((time_s[rows] + step_s).tolist(), time_s[rows + 1].tolist(), strict=True)
    return [
        Event(to_s, "gap", f"{to_s - from_s:.2f} s lost from {from_s:.2f} s: not in {file_name}")
        for from_s, to_s in spans_s
    ]
