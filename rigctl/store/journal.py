"""The live store: SQLite, because it survives a kill or a full disk and HDF5 does not."""

import json
import sqlite3
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from rigctl.common.events import Event
from rigctl.common.readings import Block
from rigctl.store.records import Attributes, Bookmark, Record, Source, StepRow

FORMAT_VERSION = 1
SUFFIX = ".journal"

_MOST_BLOCKS_A_ROW = 120

_SCHEMA = (
    "CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE attributes (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE sources (name TEXT PRIMARY KEY, text TEXT NOT NULL, origin TEXT NOT NULL)",
    "CREATE TABLE events (time_s REAL NOT NULL, kind TEXT NOT NULL, text TEXT NOT NULL)",
    """CREATE TABLE steps (number INTEGER, start_s REAL, end_s REAL, status TEXT NOT NULL,
        cells TEXT NOT NULL, PRIMARY KEY (number, start_s))""",
    # The blobs are little-endian float32, a row for each series. Validity is deflated bytes.
    """CREATE TABLE blocks (first_sample INTEGER PRIMARY KEY, samples INTEGER NOT NULL,
        held BLOB NOT NULL, validity BLOB, data BLOB NOT NULL, raw BLOB NOT NULL)""",
)


@dataclass(frozen=True)
class Layout:
    """The rows of a block."""

    rate_hz: float
    channels: dict[str, dict[str, str]]
    """Each channel's attributes, `units` among them."""
    raw: list[str]
    """The channels that have raw volts."""
    held: dict[str, str]
    """The path and units of each held value."""


class Journal:
    """The writing end. Every `write` is one durable transaction."""

    def __init__(self, path: Path) -> None:
        self.path = path
        # The recorder's thread takes the connection over, and is then its only user.
        self._db = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
        self._db.execute("PRAGMA journal_mode=WAL")
        self._db.execute("PRAGMA synchronous=FULL")

    @classmethod
    def create(cls, path: Path, layout: Layout, records: Sequence[Record]) -> "Journal":
        journal = cls(path)
        with journal._db as db:
            db.execute("BEGIN")
            for statement in _SCHEMA:
                db.execute(statement)
            db.execute(f"PRAGMA user_version={FORMAT_VERSION}")
            journal._put("state", {"layout": asdict(layout)})
            for record in records:
                journal._insert(record)
        return journal

    def write(self, blocks: Sequence[Block], records: Sequence[Record]) -> None:
        with self._db as db:
            db.execute("BEGIN")
            # Replacing makes it safe to try again after a commit whose outcome is unknown.
            db.executemany("REPLACE INTO blocks VALUES (?,?,?,?,?,?)", map(_row, _runs(blocks)))
            for record in records:
                self._insert(record)

    def end_open_steps(self, end_s: float) -> None:
        self._db.execute(
            "UPDATE steps SET status='interrupted', end_s=max(start_s, ?) WHERE end_s IS NULL",
            (end_s,),
        )

    def limit_pages(self, count: int) -> None:
        """SQLite never goes below the pages that it has."""
        self._db.execute(f"PRAGMA max_page_count={count}")

    def close(self) -> None:
        self._db.close()

    def _insert(self, record: Record) -> None:
        match record:
            case Event():
                self._db.execute("INSERT INTO events VALUES (?,?,?)", record)
            case StepRow():
                row = (*record[:-1], json.dumps(record.cells))
                self._db.execute("REPLACE INTO steps VALUES (?,?,?,?,?)", row)
            case Source():
                self._db.execute("REPLACE INTO sources VALUES (?,?,?)", record)
            case Bookmark():
                self._put("state", {"bookmark": record[:2], "paused": record.paused})
            case Attributes():
                self._put("attributes", record.values)

    def _put(self, table: str, values: Mapping[str, object]) -> None:
        rows = [(key, json.dumps(value)) for key, value in values.items()]
        self._db.executemany(f"REPLACE INTO {table} VALUES (?,?)", rows)


def delete(path: Path) -> None:
    for ending in ("", "-wal", "-shm"):
        Path(f"{path}{ending}").unlink(missing_ok=True)


def _runs(blocks: Sequence[Block]) -> Iterator[Sequence[Block]]:
    """Stretches with no gap in them."""
    first = 0
    for i in range(1, len(blocks) + 1):
        if (
            i == len(blocks)
            or i - first == _MOST_BLOCKS_A_ROW
            or blocks[i].first_sample != blocks[i - 1].end_sample
        ):
            yield blocks[first:i]
            first = i


def _row(blocks: Sequence[Block]) -> tuple[int, int, bytes, bytes | None, bytes, bytes]:
    data = np.concatenate([block.values for block in blocks], axis=1, dtype="<f4")
    raw = np.concatenate([block.volts for block in blocks], axis=1, dtype="<f4")
    held = np.array([block.held for block in blocks], dtype="<f4").T
    validity = None
    if any(block.validity is not None for block in blocks):
        valid = np.zeros(blocks[0].values.shape, np.uint8)
        codes = np.hstack([valid if each.validity is None else each.validity for each in blocks])
        validity = zlib.compress(codes.tobytes(), 1)
    samples = data.shape[1]
    return blocks[0].first_sample, samples, held.tobytes(), validity, data.tobytes(), raw.tobytes()
