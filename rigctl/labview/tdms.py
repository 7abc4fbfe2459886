"""TDMS files, through npTDMS."""

import json
import logging
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC
from logging.handlers import BufferingHandler
from typing import IO, Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager
from numpy.typing import NDArray

from rigctl.common.errors import RigctlError
from rigctl.common.readings import Floats
from rigctl.labview.log import COUNTED, Log
from rigctl.labview.time_column import Clock, seconds_in, seconds_in_column

TAG = b"TDSm"

_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 1 << 6
_NO_TIME_BEFORE = np.datetime64("1905")  # LabVIEW writes 1904 for a time that it does not know
_SECOND = np.timedelta64(1, "s")


def read_tdms(log: Log) -> None:
    # An open file and not its path, or npTDMS would trust an index that a crash left stale.
    with log.path.open("rb") as file, _warnings_as_notices(log):
        _check_segments(log, file)
        try:
            with TdmsFile.open(file) as tdms:
                _read(log, tdms)
        except (RigctlError, OSError):
            raise
        except Exception as error:  # npTDMS raises anything at all for a damaged file
            raise log.error(None, f"cannot be read as TDMS: {error}") from error


def _read(log: Log, tdms: Any) -> None:
    sources = [channel for group in tdms.groups() for channel in group.channels()]
    properties = {each.path: each.properties for each in [*tdms.groups(), *sources]}
    log.header.append(json.dumps({"/": tdms.properties} | properties, indent=1, default=str))
    if description := tdms.properties.get("description"):
        log.note(0.0, str(description))
    stamps = [each.properties.get("wf_start_time") for each in sources]
    stamps += [each[0] for each in sources if _holds_stamps(each)]
    zero = min(filter(_is_known, stamps), default=None)
    if zero is not None:
        log.start = zero.astype("datetime64[us]").item().replace(tzinfo=UTC)
    times_s = {group.name: _times_of_group(log, group, zero) for group in tdms.groups()}
    if log.options.time is not None and all(each is None for each in times_s.values()):
        raise log.error(None, f"has no channel of times {log.options.time!r}")
    channels = []
    for column, source in enumerate(sources, 1):
        units = source.properties.get(
            "unit_string", source.properties.get("NI_UnitDescription", "")
        )
        name = f"{source.group_name}/{source.name}"
        channels.append(log.new_channel(name, "s" if _holds_stamps(source) else str(units), column))
        channels[-1].name = name if len(tdms.groups()) > 1 else source.name

    def add(index: int, first: int, values: NDArray[Any]) -> None:
        source, rows = sources[index], np.arange(first, first + len(values))
        time_s = _times_s(log, source, rows, times_s[source.group_name], zero)
        channels[index].add(time_s, _storable(values, zero))

    # Text is read whole, since every piece of it must be as wide as the longest.
    texts = [index for index, source in enumerate(sources) if source.dtype.kind in "OU"]
    for index in texts:
        add(index, 0, np.array([text.encode() for text in sources[index][:]], dtype=np.bytes_))
    for chunk in tdms.data_chunks():
        for index, source in enumerate(sources):
            piece = chunk[source.group_name][source.name]
            if len(piece) and index not in texts:
                add(index, piece.offset, piece[:])


def _times_of_group(log: Log, group: Any, zero: Any) -> Floats | None:
    """From the group's own channel of times, if it has one."""
    wanted = log.options.time
    for source in group.channels():
        units = str(source.properties.get("unit_string", ""))
        name, _, bracketed = source.name.rstrip(")]").replace("[", "(").partition("(")
        unit_s = 1.0 if _holds_stamps(source) else seconds_in_column(name, bracketed or units)
        if wanted is not None:
            is_named = wanted in (source.name, f"{group.name}/{source.name}")
            unit_s = (unit_s or seconds_in(units) or 1.0) if is_named else None
        if unit_s and len(source) and source.dtype.kind in "iufM" and not log.options.rate_hz:
            written_s = _storable(source[:], zero) * float(unit_s)
            if np.isfinite(written_s).all():
                return Clock(log, f"{source.name} as written", 0).times_s(written_s.astype(float))
    return None


def _times_s(
    log: Log, source: Any, rows: NDArray[Any], group_s: Floats | None, zero: Any
) -> Floats:
    properties = source.properties
    step_s, stamp = properties.get("wf_increment", 0), properties.get("wf_start_time")
    # The Express VI gives even single readings an increment, beside their true times.
    if group_s is not None and len(group_s) == len(source):
        return np.asarray(group_s[rows])
    if step_s > 0 and not log.options.rate_hz:
        late_s = (stamp - zero) / _SECOND if _is_known(stamp) else 0.0
        return np.asarray(late_s + properties.get("wf_start_offset", 0.0) + rows * step_s, float)
    if not log.options.rate_hz:
        log.assumed_times = COUNTED
    return np.asarray(rows / (log.options.rate_hz or 1.0))


def _storable(values: NDArray[Any], zero: Any) -> NDArray[Any]:
    if values.dtype.kind == "M":
        return np.asarray(
            (values - (values.dtype.type("1904") if zero is None else zero)) / _SECOND
        )
    return values.astype(np.uint8 if values.dtype.kind == "b" else values.dtype.newbyteorder("="))


def _holds_stamps(source: Any) -> bool:
    return bool(len(source)) and source.dtype.kind == "M"


def _is_known(stamp: object) -> bool:
    return isinstance(stamp, np.datetime64) and bool(stamp > _NO_TIME_BEFORE)


def _check_segments(log: Log, file: IO[bytes]) -> None:
    """npTDMS does not say where a file is damaged, and ignores a cut in a lead-in."""
    size, position = file.seek(0, os.SEEK_END), 0
    while position < size:
        file.seek(position)
        lead_in = file.read(_LEAD_IN_BYTES).ljust(_LEAD_IN_BYTES, b"\0")
        if not TAG.startswith(lead_in[: min(len(TAG), size - position)]):
            raise log.error(None, f"is damaged at byte {position}, where a segment should start")
        (length,) = struct.unpack_from(">Q" if lead_in[4] & _BIG_ENDIAN else "<Q", lead_in, 12)
        if position + _LEAD_IN_BYTES + length > size:
            text = f"the segment from byte {position} is cut short; its whole samples are kept"
            log.notice(None, text)
        position += _LEAD_IN_BYTES + length
    file.seek(0)


@contextmanager
def _warnings_as_notices(log: Log) -> Iterator[None]:
    handler, console = BufferingHandler(capacity=2**30), log_manager.console_handler
    level = console.level
    console.setLevel(logging.CRITICAL)
    logging.getLogger("nptdms").addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger("nptdms").removeHandler(handler)
        console.setLevel(level)
    for record in handler.buffer:
        log.notice(None, record.getMessage())
