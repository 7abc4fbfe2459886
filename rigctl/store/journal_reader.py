"""Read a journal, live or left behind, without ever holding up its writer."""

import json
import math
import re
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from rigctl.common.errors import InputError
from rigctl.common.events import Event
from rigctl.common.readings import Validity
from rigctl.store.journal import FORMAT_VERSION, Layout
from rigctl.store.records import TIME, Attribute, Chunk, Contents, Source

_CHUNK_SAMPLES = 30_000
_STATUS_MEANINGS = ", ".join(f"{each.value} {each.reason}" for each in Validity)


class EmptyJournalError(InputError):
    """A journal whose run ended before anything was written."""


class JournalReader:
    """A reader of a journal.

    Opens the file for each query: Windows cannot delete a journal that is held open.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._transaction() as db:
            (version,) = db.execute("PRAGMA user_version").fetchone()
            if db.execute("SELECT count(*) FROM sqlite_master").fetchone() == (0,):
                raise EmptyJournalError(f"{path}: is empty")
        if version > FORMAT_VERSION:
            raise InputError(f"{path}: journal format {version} needs a newer rigctl")
        self.layout = Layout(**self.state()["layout"])
        channels = self.layout.channels
        self._places = {
            **{f"data/{name}": ("data", row) for row, name in enumerate(channels)},
            **{f"status/{name}": ("validity", row) for row, name in enumerate(channels)},
            **{f"raw/{name}": ("raw", row) for row, name in enumerate(self.layout.raw)},
            **{path: ("held", row) for row, path in enumerate(self.layout.held)},
        }

    def state(self) -> dict[str, Any]:
        with self._transaction() as db:
            return {key: json.loads(value) for key, value in db.execute("SELECT * FROM state")}

    def contents(self) -> Contents:
        with self._transaction() as db:
            attributes = {
                k: json.loads(value) for k, value in db.execute("SELECT * FROM attributes")
            }
            steps = [
                {"index": index, "start_s": start_s, "end_s": end_s, "status": status}
                | json.loads(cells)
                for index, start_s, end_s, status, cells in db.execute(
                    "SELECT * FROM steps ORDER BY number, start_s"
                )
            ]
            events = [Event(*row) for row in db.execute("SELECT * FROM events ORDER BY rowid")]
            sources = {row[0]: Source(*row) for row in db.execute("SELECT * FROM sources")}
            last = db.execute(
                "SELECT first_sample + samples FROM blocks ORDER BY first_sample DESC LIMIT 1"
            ).fetchone()
        end_s = last[0] / self.layout.rate_hz if last else 0.0
        return Contents(attributes, self._series(), steps, events, sources, end_s)

    def chunks(self, paths: Sequence[str], start_s: float, end_s: float) -> Iterator[Chunk]:
        wanted = {path: self._places[path] for path in paths if path != TIME}
        columns = sorted({column for column, _ in wanted.values()})
        rate_hz = self.layout.rate_hz
        sample = math.floor(min(max(start_s, 0) * rate_hz, 2**62))
        while rows := self._rows_from(sample, end_s * rate_hz, columns):
            sample = rows[-1][0] + rows[-1][1]
            time_s = np.concatenate([np.arange(row[0], row[0] + row[1]) for row in rows]) / rate_hz
            inside = slice(*np.searchsorted(time_s, [start_s, end_s]))
            decoded = {
                column: [self._decode(column, row[2 + i], row[1]) for row in rows]
                for i, column in enumerate(columns)
            }
            if inside.start < inside.stop:
                yield {TIME: time_s[inside]} | {
                    path: np.concatenate([part[row] for part in decoded[column]])[inside]
                    for path, (column, row) in wanted.items()
                }

    def _rows_from(self, sample: int, end_sample: float, columns: list[str]) -> list[Any]:
        query = f"""
            SELECT {", ".join(["first_sample", "samples", *columns])} FROM blocks
            WHERE first_sample >= coalesce(
                (SELECT max(first_sample) FROM blocks WHERE first_sample <= :sample), 0)
            AND first_sample + samples > :sample ORDER BY first_sample"""
        rows, samples = [], 0
        with self._transaction() as db, closing(db.execute(query, {"sample": sample})) as cursor:
            for row in cursor:
                if row[0] >= end_sample or samples >= _CHUNK_SAMPLES:
                    break
                rows.append(row)
                samples += row[1]
        return rows

    def _decode(self, column: str, blob: bytes | None, samples: int) -> Any:
        if blob is None:
            return np.zeros((len(self.layout.channels), samples), np.uint8)
        if column == "validity":
            return np.frombuffer(zlib.decompress(blob), np.uint8).reshape(-1, samples)
        numbers = np.frombuffer(blob, "<f4")
        if column == "held":
            by_block = numbers.reshape(len(self.layout.held), -1)
            return by_block.repeat(samples // by_block.shape[1], axis=1)
        return numbers.reshape(-1, samples)

    def _series(self) -> dict[str, dict[str, Attribute]]:
        layout = self.layout
        series: dict[str, dict[str, Attribute]] = {TIME: {"units": "s"}}
        series |= {f"data/{name}": dict(each) for name, each in layout.channels.items()}
        series |= {f"raw/{name}": {"units": "V"} for name in layout.raw}
        series |= {f"status/{name}": {"meanings": _STATUS_MEANINGS} for name in layout.channels}
        return series | {path: {"units": units} for path, units in layout.held.items()}

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        # SQLite takes a network path only after an empty host: file:////server/share.
        address = re.sub(r"^file://(?!/)", "file:////", self.path.resolve().as_uri())
        try:
            with closing(sqlite3.connect(f"{address}?mode=ro", uri=True)) as db:
                db.execute("BEGIN")
                yield db
        except sqlite3.Error as error:
            raise InputError(f"{self.path}: cannot be read as a journal: {error}") from error
