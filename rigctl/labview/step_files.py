"""A folder of per-step logs into one run of a rig."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from fnmatch import fnmatch
from pathlib import Path

from rigctl.common import toml_schema
from rigctl.common.errors import InputError
from rigctl.common.events import Event, storable
from rigctl.labview.column_map import FORMAT_VERSION, ColumnMap, StepTable, check_against
from rigctl.labview.importing import imported_attributes, require_new, write_spooled
from rigctl.labview.joining import Joiner, Stretch
from rigctl.labview.log import ReadOptions
from rigctl.labview.reading import read_log
from rigctl.labview.record import RunRecord, load_record
from rigctl.labview.spool import spool_beside
from rigctl.rig.rig import Rig
from rigctl.store.records import TIME, Attribute, Cell, Contents, Source
from rigctl.store.stored_rig import rig_sources, stored_rig

_NOT_LOGS = (".toml", ".json", ".h5", ".part", ".tdms_index", ".ini", ".db")
_SAME_LOAD_SHARE = 0.005  # of the greatest load


@dataclass(frozen=True)
class Archive:
    """A set of old logs to import as one run, and how to read them."""

    place: Path
    """A folder, or the one file of a single step."""
    map_path: Path
    rig: Rig | None = None
    """None for the one that an export recorded."""
    zone: tzinfo | None = None
    skip_bad_rows: bool = False


def import_archive(
    archive: Archive, out: Path, track: Callable[[Sequence[Path]], Iterable[Path]] = iter
) -> Contents:
    require_new(out)
    map_text = toml_schema.read_file(archive.map_path)
    column_map = toml_schema.parse_model(ColumnMap, map_text, archive.map_path, FORMAT_VERSION)
    record = load_record(archive.map_path.parent / column_map.record) if column_map.record else None
    rig = archive.rig or _recorded_rig(archive, record)
    check_against(column_map, archive.map_path, rig)
    paths, skipped = _files(archive, column_map, record)
    options = ReadOptions(column_map.time, column_map.rate_hz, archive.skip_bad_rows)
    with spool_beside(out) as spool:
        joiner = Joiner(rig, column_map, spool, record)
        for path in track(paths):
            with read_log(path, options, out) as log:
                joiner.add(log)
        time_s = joiner.spooled[TIME]
        attributes = imported_attributes(archive.place, time_s, joiner.start, archive.zone)
        events = joiner.finish()
        if skipped:
            events.append(Event(0.0, "notice", storable(f"not imported: {', '.join(skipped)}")))
        sources = [*rig_sources(rig), Source("columns", map_text, str(archive.map_path))]
        if record:
            attributes |= {key: each for key, each in record.attributes.items() if key != "run_id"}
            steps, events = record.steps, [*record.events, *events]
            sources = [*record.sources, *sources]
        else:
            steps = _step_rows(archive.place.resolve().stem, joiner.stretches, column_map, rig)
        attributes |= _stated_attributes(rig, column_map)
        by_name = {source.name: source for source in sources}
        contents = Contents(attributes, joiner.series, steps, events, by_name, end_s=0.0)
        write_spooled(out, contents, joiner.spooled)
    return contents


def natural_key(name: str) -> list[str | int]:
    """run2 comes before run10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _recorded_rig(archive: Archive, record: RunRecord | None) -> Rig:
    if not record:
        raise InputError(f"{archive.map_path}: say which rig these logs are from, with --rig")
    sources = {source.name: source for source in record.sources}
    return stored_rig(Contents(record.attributes, {}, [], [], sources, end_s=0.0))


def _files(
    archive: Archive, column_map: ColumnMap, record: RunRecord | None
) -> tuple[list[Path], list[str]]:
    """The logs in order, and the names of what else is in the folder."""
    place = archive.place
    if not place.is_dir():
        if record:
            raise InputError(f"{archive.map_path}: is that of an export: import its whole folder")
        return [place], []
    names = [
        path.name
        for path in place.iterdir()
        if path.suffix.lower() not in _NOT_LOGS and not path.name.startswith(".")
    ]
    names.sort(key=lambda name: (natural_key(Path(name).stem), name))
    pattern = column_map.files.casefold()
    logs = [
        name for name in names if fnmatch(name.casefold(), pattern) and (place / name).is_file()
    ]
    logs = record.files if record else logs
    if not logs:
        raise InputError(f"{place}: holds no log whose name is like {column_map.files!r}")
    for name in column_map.step:
        if name not in logs:
            hint = toml_schema.suggest(name, logs)
            raise InputError(f"{archive.map_path}: step.{name}: there is no such log.{hint}")
    return [place / name for name in logs], sorted(set(names) - set(logs), key=natural_key)


def _stated_attributes(rig: Rig, column_map: ColumnMap) -> dict[str, Attribute]:
    attributes: dict[str, Attribute] = {"rig": rig.name, "wiring": rig.sources.wiring or ""}
    if column_map.fill_percent:
        attributes["fill_percent"] = column_map.fill_percent
    return attributes


def _step_rows(
    campaign: str, stretches: Sequence[Stretch], column_map: ColumnMap, rig: Rig
) -> list[dict[str, Cell]]:
    loads_w = [
        sum(watts or 0.0 for name, watts in each.power_w.items() if rig.section_of(name))
        for each in stretches
    ]
    rows: list[dict[str, Cell]] = []
    for index, (stretch, direction) in enumerate(zip(stretches, directions(loads_w), strict=True)):
        said = column_map.step.get(stretch.path.name, StepTable())
        rows.append(
            {
                "index": index,
                "start_s": stretch.start_s,
                "end_s": stretch.end_s,
                "status": "done",
                "campaign": storable(campaign),
                "point": index,
                "kind": "sine" if said.frequency_hz else "hold",
                "label": said.label or "",
                "direction": direction if said.direction is None else said.direction,
                "duration_s": stretch.end_s - stretch.start_s,
                **{f"{name}_w": watts for name, watts in stretch.power_w.items()},
                "frequency_hz": said.frequency_hz,
                "steady_from_s": stretch.steady_from_s,
                "flags": "gap" if stretch.has_gap else "",
                "file": storable(stretch.path.name),
            }
        )
    return rows


def directions(loads_w: Sequence[float]) -> list[str]:
    """By the change into each step. With none, as at the top of a ramp, by the change out of it."""
    least_w = _SAME_LOAD_SHARE * max(loads_w)
    found: list[str] = []
    previous_w = [loads_w[0], *loads_w[:-1]]
    for before_w, load_w in reversed(list(zip(previous_w, loads_w, strict=True))):
        if abs(load_w - before_w) > least_w:
            found.append("up" if load_w > before_w else "down")
        else:
            found.append(found[-1] if found else "")
    found.reverse()
    for index in range(1, len(found)):
        found[index] = found[index] or found[index - 1]
    return found
