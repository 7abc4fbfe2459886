"""What a run has recorded and is not yet in a file, and what had to be dropped."""

from collections import deque
from contextlib import suppress
from typing import NamedTuple

from rigctl.common.events import Event
from rigctl.common.readings import Block
from rigctl.store.records import PlantState, Record

_NEVER_DROPPED = ("trip", "gap", "error")


class Batch(NamedTuple):
    """The oldest part of a backlog, to be written in one go."""

    blocks: list[Block]
    records: list[Record]
    plant_states: list[PlantState]

    @property
    def all_records(self) -> list[Record]:
        return [*self.records, *self.plant_states]


class Backlog:
    """The queue between the loop, which adds to it, and the writer, which removes from it."""

    def __init__(self, rate_hz: float) -> None:
        self.most_bytes = 256e6
        self.most_records = 200_000
        self._rate_hz = rate_hz
        self.blocks: deque[Block] = deque()
        self._records: deque[Record] = deque()
        self._plant_state: PlantState | None = None
        self._saved_plant_state: PlantState | None = None
        self.end_sample = 0
        """Of the latest block, whether it was kept or dropped."""
        self.dropped_samples = 0
        self.dropped_events = 0
        self._gap: tuple[int, int] | None = None
        """The first sample and the count of those that are being dropped."""
        self._missing: tuple[float, int] | None = None
        """Likewise for events, from a time."""

    @property
    def queued_s(self) -> float:
        with suppress(IndexError):
            return len(self.blocks) * self.blocks[0].samples / self._rate_hz
        return 0.0

    @property
    def is_dropping(self) -> bool:
        return self._gap is not None

    def add_block(self, block: Block) -> None:
        self.end_sample = block.end_sample
        queued_bytes = len(self.blocks) * (block.values.nbytes + block.volts.nbytes)
        # Once full, wait for real room, so that the loss is one gap and not many.
        if queued_bytes >= self.most_bytes / (2 if self._gap else 1):
            first_sample, count = self._gap or (block.first_sample, 0)
            self._gap = first_sample, count + block.samples
            self.dropped_samples += block.samples
        else:
            self._mark_gap()
            self.blocks.append(block)

    def add(self, record: Record) -> None:
        """Only lesser events are ever dropped: the rest say what the samples mean."""
        if isinstance(record, PlantState):
            self._plant_state = record
        elif len(self._records) < self.most_records:
            self._mark_missing_events()
            self._records.append(record)
        elif isinstance(record, Event) and record.kind not in _NEVER_DROPPED:
            from_s, count = self._missing or (record.time_s, 0)
            self._missing = from_s, count + 1
            self.dropped_events += 1
        else:
            self._records.append(record)

    def mark_losses(self) -> None:
        """Put into the run what is being dropped, since no more will come."""
        self._mark_gap()
        self._mark_missing_events()

    def oldest(self, most_blocks: int | None = None) -> Batch:
        """They stay in the queue until they are removed."""
        # No record may be on disk before the samples that led up to it, or a resume would pass
        # over steps whose data was lost. So they are taken first, and go with the last blocks.
        state, records = self._plant_state, list(self._records.copy())
        blocks = list(self.blocks.copy())
        if most_blocks is not None and len(blocks) > most_blocks:
            return Batch(blocks[:most_blocks], [], [])
        is_new = state is not self._saved_plant_state
        return Batch(blocks, records, [state] if state and is_new else [])

    def remove(self, batch: Batch) -> None:
        """Call it only once the batch is in a file that is kept."""
        for queue, written in ((self._records, batch.records), (self.blocks, batch.blocks)):
            for _ in written:
                queue.popleft()
        for state in batch.plant_states:
            self._saved_plant_state = state

    def _mark_gap(self) -> None:
        if self._gap:
            from_s, lost_s = (samples / self._rate_hz for samples in self._gap)
            text = f"{lost_s:.2f} s lost: the disk was full for longer than memory could cover"
            self._records.append(Event(from_s, "gap", text))
            self._gap = None

    def _mark_missing_events(self) -> None:
        if self._missing:
            from_s, count = self._missing
            text = f"{count} events lost: the disk was full for longer than memory could cover"
            self._records.append(Event(from_s, "error", text))
            self._missing = None
