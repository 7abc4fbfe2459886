"""What a run holds besides its samples."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from numpy.typing import NDArray

from rigctl.common.events import Event

Cell = str | int | float | None
Attribute = str | int | float | bool

Chunk = dict[str, NDArray[Any]]
"""Equally long stretches of series, by their paths in the run file, such as `data/T1`."""

TIME = "data/time"
GREATEST_LOAD, GREATEST_LOAD_DOUBTS = "greatest_load_w", "greatest_load_doubts"
"""The attribute of a run whose campaign looked for a limit."""


class StepRow(NamedTuple):
    """One row of the run's steps."""

    number: int
    """The run file's `index`. A step that was interrupted and run again has two rows."""
    start_s: float
    end_s: float | None
    status: str
    cells: dict[str, Cell]


class Source(NamedTuple):
    """The full text of a rig, campaign or curve file."""

    name: str
    text: str
    origin: str


class Bookmark(NamedTuple):
    """The place at which an interrupted run would carry on."""

    campaigns: list[tuple[str, int]]
    """The name of each unfinished campaign's source, and its next point."""
    next_index: int
    paused: bool = False


class Attributes(NamedTuple):
    """Additions to the run's attributes."""

    values: Mapping[str, Attribute]


class PlantState(NamedTuple):
    """What a simulated plant needs to carry on. Only the journal has it, and only the latest."""

    values: Mapping[str, Any]


Record = Event | StepRow | Source | Bookmark | Attributes | PlantState


@dataclass(frozen=True)
class Contents:
    """All of a run but its samples."""

    attributes: dict[str, Attribute]
    series: dict[str, dict[str, Attribute]]
    """The attributes of each series, `units` among them, by its path."""
    steps: list[dict[str, Cell]]
    events: list[Event]
    sources: dict[str, Source]
    end_s: float


class RunStore(Protocol):
    """A file that holds a run: a journal, or a sealed file."""

    def contents(self) -> Contents: ...

    def chunks(self, paths: Sequence[str], start_s: float, end_s: float) -> Iterator[Chunk]:
        """These series and the time, where `start_s <= time < end_s`, in bounded pieces."""


def describe_greatest_load(load_w: float, doubts: str) -> str:
    doubt = doubts and f". It may not be the limit: its last step is flagged {doubts}"
    return f"The greatest load carried was {load_w:.4g} W{doubt}"
