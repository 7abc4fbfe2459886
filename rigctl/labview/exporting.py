"""A run as text: one table, or a folder with a file for each step."""

import csv
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
import tomlkit

from rigctl.analysis.binning import Pieces
from rigctl.common.errors import InputError
from rigctl.common.safe_write import replacing
from rigctl.common.toml_schema import require_known
from rigctl.labview import column_map, record
from rigctl.labview.importing import require_new
from rigctl.labview.text_table import second_means, write_rows
from rigctl.store.records import Cell
from rigctl.store.run_reader import Run, contents_of
from rigctl.store.spreadsheet import inert
from rigctl.store.time_bases import by_time_base, name_of

SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}


@dataclass(frozen=True)
class ExportOptions:
    """The user's choices for an export."""

    channels: Sequence[str] = ()
    """In this order. By default, every channel."""
    means: bool = False
    header: bool = True


def export_table(run: Run, out: Path, options: ExportOptions) -> list[Path]:
    """A table for each time base, and beside them the steps and the events."""
    separator = SEPARATORS[out.suffix.lower()]
    sets = list(by_time_base(_paths(run, options).values()).values())
    targets = [out.with_stem(f"{out.stem}_{n + 1}") if n else out for n in range(len(sets))]
    lists: dict[str, Sequence[Mapping[str, Cell]]] = {
        "steps": run.steps,
        "events": [event._asdict() for event in run.events],
    }
    beside = {out.with_stem(f"{out.stem}_{name}"): rows for name, rows in lists.items() if rows}
    with _drafts([*targets, *beside]) as drafts:
        for target, names in zip(targets, sets, strict=True):
            pieces = _pieces(run, names, -math.inf, math.inf, options)
            _write_table(drafts[target], separator, _headings(run, names, options), pieces)
        for target, rows in beside.items():
            columns = list(dict.fromkeys(column for row in rows for column in row))
            with drafts[target].open("w", encoding="utf-8-sig", newline="") as file:
                cells = ([row.get(column) for column in columns] for row in rows)
                _write_text(file, separator, [columns, *cells])
    return [*targets, *beside]


def export_steps(run: Run, folder: Path, options: ExportOptions) -> list[Path]:
    """What was logged outside the steps gets files too, so that no sample is left behind."""
    if not run.steps or "rig" not in run.sources:
        raise InputError(f"{run.path}: has no steps, so export it as one table: --out FILE.csv")
    names = list(_paths(run, options))
    spans = {
        name: span
        for name, span in _spans(run).items()
        if next(run.chunks([], *span), None) is not None
    }
    if not spans:
        raise InputError(f"{run.path}: holds no samples")
    if not (folder.is_dir() and not any(folder.iterdir())):
        require_new(folder)
        folder.mkdir()
    targets = [folder / name for name in (*spans, record.FILE_NAME, column_map.FILE_NAME)]
    with _drafts(targets) as drafts:
        for name, span in spans.items():
            pieces = _pieces(run, names, *span, options)
            _write_table(drafts[folder / name], "\t", _headings(run, names, options), pieces)
        first = next(_pieces(run, names, *next(iter(spans.values())), options))
        singles = [name for name in names if first[name].dtype == np.float32]
        texts = {
            record.FILE_NAME: _record_text(run, list(spans), singles, options),
            column_map.FILE_NAME: _map_text(run, names),
        }
        for name, text in texts.items():
            drafts[folder / name].write_text(text, encoding="utf-8")
    return targets


def _paths(run: Run, options: ExportOptions) -> dict[str, str]:
    known = {name_of(path): path for path in contents_of(run).series if not path.endswith("/time")}
    for name in options.channels:
        require_known(name, known, "channel")
    return {name: known[name] for name in options.channels or run.channels}


def _spans(run: Run) -> dict[str, tuple[float, float]]:
    """From each file's name to its start and end. Steps count from 0, as in the analysis."""
    spans: dict[str, tuple[float, float]] = {}
    done_s, name = -math.inf, ""
    for row in sorted(run.steps, key=lambda row: float(row["start_s"] or 0)):
        name = f"step{row['index']}"
        while f"{name}.txt" in spans:  # run again after an interruption
            name += "_again"
        start_s = max(float(row["start_s"] or 0), done_s)
        spans[f"before_{name}.txt"] = (done_s, start_s)
        done_s = max(start_s, run.duration_s if row["end_s"] is None else float(row["end_s"]))
        spans[f"{name}.txt"] = (start_s, done_s)
    return spans | {f"after_{name}.txt": (done_s, math.inf)}


def _pieces(
    run: Run, names: Sequence[str], start_s: float, end_s: float, options: ExportOptions
) -> Pieces:
    pieces = run.chunks(names, start_s, end_s)
    return (
        second_means(pieces, start_s if start_s > -math.inf else 0.0) if options.means else pieces
    )


def _headings(run: Run, names: Sequence[str], options: ExportOptions) -> list[str]:
    units = {name_of(path): each.get("units") for path, each in contents_of(run).series.items()}
    headings = [f"{name} ({units[name]})" if units[name] else name for name in ("time", *names)]
    return headings if options.header else []


def _write_table(path: Path, separator: str, headings: list[str], pieces: Pieces) -> None:
    # Excel needs the mark to read UTF-8, and old scripts fail on it: so only where it matters.
    encoding = "utf-8" if "".join(headings).isascii() else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        _write_text(file, separator, [headings] if headings else [])
        write_rows(file, separator, pieces)


def _write_text(file: IO[str], separator: str, rows: Iterable[Sequence[Cell]]) -> None:
    csv.writer(file, delimiter=separator).writerows([inert(cell) for cell in row] for row in rows)


def _record_text(run: Run, files: list[str], singles: list[str], options: ExportOptions) -> str:
    contents = contents_of(run)
    attributes = {key: value for key, value in contents.attributes.items() if value is not None}
    if options.means:
        attributes.pop("sample_rate_hz", None)
    table: dict[str, Any] = {
        "format_version": 1,
        "files": files,
        "single_precision": singles,
        "attributes": attributes,
        "steps": contents.steps,
        "events": contents.events,
        "sources": list(contents.sources.values()),
    }
    return json.dumps(table, indent=1)


def _map_text(run: Run, names: Sequence[str]) -> str:
    document = tomlkit.document()
    document.add(tomlkit.comment("To read this folder back: rigctl import FOLDER --out FILE.h5"))
    document.update(format_version=column_map.FORMAT_VERSION, record=record.FILE_NAME, time=1)
    channels = tomlkit.table()
    for column, name in enumerate(names, 2):
        if name in run.units:
            channels[name] = tomlkit.inline_table()
            channels[name].update(column=column, units=run.units[name])
    document["channel"] = channels
    return tomlkit.dumps(document)


@contextmanager
def _drafts(targets: Sequence[Path]) -> Iterator[dict[Path, Path]]:
    """No file gets its name until all are whole."""
    for target in targets:
        require_new(target)
    with ExitStack() as stack:
        yield {target: stack.enter_context(replacing(target)) for target in targets}
