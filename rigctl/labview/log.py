"""What has been read from one LabVIEW file, whatever its format."""

import hashlib
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import IO, Any

from numpy.typing import NDArray

from rigctl.common.errors import InputError
from rigctl.common.events import Event, storable
from rigctl.common.readings import Floats
from rigctl.labview.spool import Spooled

COUNTED = "1 sample a second is assumed"


@dataclass(frozen=True)
class ReadOptions:
    """The user's choices for reading a log."""

    time: str | int | None = None
    """The column of times, by name or by number from 1, where the format does not mark one."""
    rate_hz: float | None = None
    """Rows a second, to be used in place of a column of times."""
    skip_bad_rows: bool = False


class Channel:
    """The samples of one column of a log, with their times. An empty cell is not a sample."""

    def __init__(self, spool: IO[bytes], source_name: str, units: str, column: int) -> None:
        self.source_name = source_name
        self.name = source_name
        self.units = units
        self.column = column
        """From 1."""
        self.time_s = Spooled(spool)
        self.values = Spooled(spool)
        self._times_hash = hashlib.blake2b()

    def add(self, time_s: Floats, values: NDArray[Any]) -> None:
        self.time_s.append(time_s)
        self.values.append(values)
        self._times_hash.update(time_s.tobytes())

    @property
    def time_base(self) -> bytes:
        """Equal for channels that were sampled at the same times."""
        return self._times_hash.digest()


@dataclass(eq=False)
class Log:
    """Everything that has been read from one LabVIEW file."""

    path: Path
    options: ReadOptions
    spool: IO[bytes]
    channels: list[Channel] = field(default_factory=list)
    written_times: list[Channel] = field(default_factory=list)
    """The columns of times that had to be changed to rise, as the file has them."""
    events: list[Event] = field(default_factory=list)
    header: list[str] = field(default_factory=list)
    start: datetime | None = None
    """Of time zero. A text file gives it by the lab's clock, with no zone."""
    epoch_s: float | None = None
    """What is taken off times that count from 1904 or 1970."""
    assumed_times: str = ""
    """What had to be assumed, if the file does not say when its samples were taken."""
    latest_s: float = 0.0
    _notices: set[str] = field(default_factory=set)

    def new_channel(self, source_name: str, units: str, column: int) -> Channel:
        self.channels.append(Channel(self.spool, storable(source_name), storable(units), column))
        return self.channels[-1]

    def note(self, time_s: float, text: str) -> None:
        self.events.append(Event(time_s, "note", storable(text)))

    def notice(self, line: int | None, text: str) -> None:
        """Add a warning for the user. It is also kept in the run."""
        message = storable(f"{self.path.name}{f', line {line}' if line else ''}: {text}")
        if message not in self._notices:
            self._notices.add(message)
            self.events.append(Event(self.latest_s, "notice", message))

    def error(self, line: int | None, text: str) -> InputError:
        return InputError(f"{self.path}{f', line {line}' if line else ''}: {text}")
