"""Carry on an interrupted run in its own journal."""

import math
from datetime import UTC, datetime
from pathlib import Path

from rigctl.campaign.campaign_files import expand
from rigctl.campaign.job import Job
from rigctl.campaign.step import CampaignSource, Step
from rigctl.common.errors import RefusedError
from rigctl.engine.controller import CAMPAIGN
from rigctl.engine.main_loop import Engine
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig import Rig
from rigctl.store.journal_reader import JournalReader
from rigctl.store.moved_runs import forget_address
from rigctl.store.queue_note import read_note
from rigctl.store.records import Bookmark, StepRow
from rigctl.store.run_reader import Run

_LEAST_LOOK_S = 2.0
_LONGEST_LOOK_S = 30.0
_TO_FIND_A_FAULT_S = 1.5  # before its delay starts: a frozen signal takes the longest
_WAIT_FOR_READINGS_S = 10.0


class Interrupted:
    """What the journal of an interrupted run says of how to carry on."""

    def __init__(self, journal: Path) -> None:
        reader = JournalReader(journal)
        self.journal = journal
        self.rate_hz = reader.layout.rate_hz
        self.contents = reader.contents()
        campaigns, next_index = (state := reader.state()).get("bookmark", ([], 0))
        self.bookmark = Bookmark(campaigns, next_index, state.get("paused", False))
        self._plant_state = state.get("plant")
        self._why_over = "no campaign was under way"
        if note := read_note(str(self.contents.attributes["run_id"])):
            left = [each for each in campaigns if each[0] in note.campaigns]
            if note.moves > state.get("moves", 0):
                left, self._why_over = [], "the run went on in the rescue folder"
            elif campaigns:
                self._why_over = "its campaign ended after the journal was last written"
            self.bookmark = Bookmark(left, next_index, self.bookmark.paused or note.paused)
        self.has_moved_on = self.bookmark.campaigns[:1] != campaigns[:1]
        """Whether the campaign that the journal has as running had ended."""

    @property
    def simulation(self) -> Simulation | None:
        """As it was started, from the plant's last state. Its faults and simulator are over."""
        stored = self.contents.attributes.get("simulation")
        if stored is None:
            return None
        simulation = Simulation.model_validate_json(str(stored))
        changes = {"faults": (), "port": None, "plant_state": self._plant_state}
        return simulation.model_copy(update=changes)

    def offsets_v(self, rig: Rig) -> dict[str, float]:
        """What was last subtracted from each thermometer."""
        paths = {name: f"offset/{name}" for name in rig.file.thermometer}
        last = Run(self.journal).read(list(paths.values()), self.contents.end_s - 1)
        return {name: float(last[path][-1]) for name, path in paths.items() if len(last[path])}

    def jobs(self, rig: Rig) -> list[Job]:
        """The campaigns that were unfinished, each at the step that it had reached."""
        if not self.bookmark.campaigns:
            raise RefusedError(
                f"{self.journal}: {self._why_over}, so there is nothing to resume. "
                "Seal it with `rigctl recover`."
            )
        sources = [(self.contents.sources[name], point) for name, point in self.bookmark.campaigns]
        jobs = [
            Job(expand(CampaignSource(origin=source.origin, text=source.text), rig), point)
            for source, point in sources
        ]
        jobs[0].carried_w = self._carried_w(rig) if jobs[0].point else 0.0
        return jobs

    def open_steps(self) -> list[StepRow]:
        """The rows of the steps that were running, as they should now be."""
        rows = []
        for row in (dict(each) for each in self.contents.steps if each["end_s"] is None):
            number, start_s = int(row.pop("index") or 0), float(row.pop("start_s") or 0)
            del row["end_s"], row["status"]
            end_s = max(start_s, self.contents.end_s)
            rows.append(StepRow(number, start_s, end_s, "interrupted", row))
        return rows

    def _carried_w(self, rig: Rig) -> float:
        """The greatest load of the steps that the interrupted campaign had finished."""
        rows = self.contents.steps
        first = max((i for i, row in enumerate(rows) if row["point"] == 0), default=0)
        done = (row for row in rows[first:] if row["status"] == "done")
        return max(
            (sum(float(row[f"{name}_w"] or 0) for name in rig.load_heaters) for row in done),
            default=0.0,
        )


def carry_on(
    engine: Engine, interrupted: Interrupted, jobs: list[Job], simulation: Simulation | None
) -> None:
    """Queue the jobs, or refuse. The recorder has not started, so a refusal changes no file."""
    contents, acquisition = interrupted.contents, engine.acquisition
    if acquisition.rate_hz != interrupted.rate_hz:
        raise RefusedError("the DAQ now samples at another rate, so the run cannot be carried on")
    for row in interrupted.open_steps():
        engine.recorder.add(row)
    started = datetime.fromisoformat(str(contents.attributes["start_utc"]))
    # A fast simulation is ahead of the wall clock, and an event can be ahead of the last sample.
    last_s = max([contents.end_s, *(event.time_s for event in contents.events)])
    now_s = max((datetime.now(UTC) - started).total_seconds(), last_s + 1)
    acquisition.next_sample = round(now_s * acquisition.rate_hz)
    lost_s = acquisition.time_s - contents.end_s
    engine.log("gap", f"{lost_s:.2f} s lost from {contents.end_s:.2f} s: the run was interrupted")
    engine.log("run", "Resumed")
    engine.converter.subtract(interrupted.offsets_v(engine.rig))
    if simulation and simulation.port is None and simulation.plant_state is None:
        engine.log("notice", "The journal has no state of the simulated plant, which starts afresh")
    if reason := _reason_not_ready(engine, jobs[0].campaign.steps[jobs[0].point]):
        raise RefusedError(
            f"the rig is not ready: {reason.rstrip('.')}. Nothing was heated, and the run is kept "
            f"in {interrupted.journal}: resume it when that is put right."
        )
    forget_address(interrupted.journal)  # it may have been rescued, and then put back
    # A step that the journal still has as running is not run again if its campaign has ended.
    has_moved_on = interrupted.has_moved_on and bool(interrupted.open_steps())
    engine.sequencer.next_index = interrupted.bookmark.next_index + has_moved_on
    jobs[0].is_restarted = True
    for job, (name, _) in zip(jobs, interrupted.bookmark.campaigns, strict=True):
        engine.sequencer.next_number = int(name.rpartition("/")[2])  # as the note knows it
        engine.queue(job, CAMPAIGN)
    if interrupted.bookmark.paused:
        engine.sequencer.pause()
        engine.update_state()
        engine.log("notice", "The campaign was paused, and waits for `rigctl continue`")


def _reason_not_ready(engine: Engine, step: Step) -> str | None:
    """Watch the rig with its heaters off, for as long as a fault of its own takes to trip."""
    limits = engine.rig.file.limits
    look_s = max(limits.sensor_delay_s, limits.heater_delay_s) + _TO_FIND_A_FAULT_S
    look_s = min(max(look_s, _LEAST_LOOK_S), _LONGEST_LOOK_S)
    blocks_left = math.ceil(look_s / engine.acquisition.block_s)
    give_up_s = engine.time_s + look_s + _WAIT_FOR_READINGS_S
    while blocks_left and not engine.alarms.trip:
        if engine.time_s > give_up_s:
            return " ".join(
                ["there are no readings.", *(a.text for a in engine.alarms.board.values())]
            )
        before = engine.recorder.backlog.end_sample
        engine.step()
        blocks_left -= engine.recorder.backlog.end_sample != before
    return engine.reason_not_ready(step)
