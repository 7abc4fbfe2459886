"""One LabVIEW file into one run file, with every channel as it was logged."""

import re
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import UTC, datetime, tzinfo
from importlib.metadata import version
from itertools import count
from pathlib import Path

import numpy as np

from rigctl.common.errors import InputError
from rigctl.common.events import storable
from rigctl.common.readings import Floats
from rigctl.labview.log import Channel, ReadOptions
from rigctl.labview.reading import read_log
from rigctl.labview.spool import Spooled
from rigctl.store.hdf5_writer import write_run
from rigctl.store.records import TIME, Attribute, Contents, Source
from rigctl.store.time_bases import time_base_group


def import_file(
    path: Path, out: Path, options: ReadOptions, zone: tzinfo | None = None
) -> Contents:
    """`zone` is that of the lab's clock, and by default this computer's."""
    require_new(out)
    with read_log(path, options, out) as log:
        if log.assumed_times:
            log.notice(None, f"names no times, so {log.assumed_times}; see --time and --rate-hz")
        series: dict[str, dict[str, Attribute]] = {}
        spooled: dict[str, Spooled] = {}
        names = _dataset_names([*log.channels, *log.written_times])
        for number, channels in enumerate(_by_time_base(names), 1):
            group = time_base_group(number)
            series[f"{group}/time"], spooled[f"{group}/time"] = {"units": "s"}, channels[0].time_s
            for channel in channels:
                place = f"{group}/{names[channel]}"
                series[place], spooled[place] = {"units": channel.units}, channel.values
                if not channel.values.length:
                    series[place]["empty"] = True
                if channel in log.channels:
                    series[place]["source_name"] = channel.source_name
        attributes = imported_attributes(path, spooled[TIME], log.start, zone)
        header = Source("header", storable("".join(log.header)), storable(str(path)))
        sources = {header.name: header} if header.text else {}
        contents = Contents(attributes, series, [], log.events, sources, end_s=0.0)
        write_spooled(out, contents, spooled)
    return contents


def require_new(out: Path) -> None:
    if out.exists():
        raise InputError(f"{out}: already exists, and nothing is ever overwritten")
    if not out.parent.is_dir():
        raise InputError(f"{out.parent}: no such folder")


def write_spooled(out: Path, contents: Contents, spooled: Mapping[str, Spooled]) -> None:
    chunks = ({path: piece} for path in contents.series for piece in spooled[path].pieces())
    in_order = sorted(contents.events, key=lambda event: event.time_s)
    write_run(out, replace(contents, events=in_order), chunks)


def imported_attributes(
    origin: Path, time_s: Spooled, start: datetime | None, zone: tzinfo | None
) -> dict[str, Attribute]:
    attributes: dict[str, Attribute] = {
        "run_id": uuid.uuid4().hex,
        "start_utc": "",
        "simulated": False,
        "software_version": version("rigctl"),
        "imported_from": storable(str(origin.resolve())),
    }
    if rate_hz := _even_rate_hz(time_s):
        attributes["sample_rate_hz"] = rate_hz
    if start and not start.tzinfo:
        attributes["start_local"] = start.isoformat()
        # Windows cannot look up its own zone for a date before 1970, as a reset clock may give.
        start = start.replace(tzinfo=zone) if zone or start.year > 1970 else None
    if start:
        attributes["start_utc"] = start.astimezone(UTC).isoformat()
    return attributes


def usual_step_s(time_s: Floats) -> float | None:
    """The mean step between samples, leaving out gaps."""
    steps_s = np.diff(time_s)
    if not len(steps_s) or not (median_s := np.median(steps_s)) > 0:
        return None
    return float(steps_s[steps_s <= 1.5 * median_s].mean())


def _even_rate_hz(time_s: Spooled) -> float | None:
    """None unless every sample is on one even grid, as a rig's are even across a gap."""
    first_s = next(time_s.pieces())
    if not (step_s := usual_step_s(first_s)):
        return None
    for piece_s in time_s.pieces():
        places = (piece_s - first_s[0]) / step_s
        if (np.abs(places - places.round()) > 0.1).any():
            return None
    return float(f"{1 / step_s:.9g}")


def _by_time_base(channels: Iterable[Channel]) -> list[list[Channel]]:
    """The set with the most samples a channel comes first."""
    sets: dict[bytes, list[Channel]] = {}
    for channel in channels:
        sets.setdefault(channel.time_base, []).append(channel)
    return sorted(sets.values(), key=lambda each: -each[0].time_s.length)


def _dataset_names(channels: Iterable[Channel]) -> dict[Channel, str]:
    """Each differs from the rest and from `time`, and has no slash, which would make a group."""
    names: dict[Channel, str] = {}
    taken = {"time", ".", ""}
    for channel in channels:
        stem = re.sub(r"[/\x00-\x1f]", "_", storable(channel.name))
        choices = (f"{stem} {number}" if number > 1 else stem for number in count(1))
        names[channel] = next(name for name in choices if name not in taken)
        taken.add(names[channel])
    return names
