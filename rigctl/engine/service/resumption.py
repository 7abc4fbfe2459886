"""Carry on an interrupted run in its own journal."""

from datetime import UTC, datetime
from pathlib import Path

from rigctl.campaign.campaign_files import expand
from rigctl.campaign.sequencer import Job
from rigctl.campaign.step import CampaignSource
from rigctl.common.errors import RefusedError
from rigctl.engine.controller import CAMPAIGN
from rigctl.engine.main_loop import Engine
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig import Rig
from rigctl.store.journal_reader import JournalReader
from rigctl.store.records import Bookmark
from rigctl.store.run_reader import Run


class Interrupted:
    """What the journal of an interrupted run says of how to carry on."""

    def __init__(self, journal: Path) -> None:
        reader = JournalReader(journal)
        self.journal = journal
        self.rate_hz = reader.layout.rate_hz
        self.contents = reader.contents()
        campaigns, next_index = (state := reader.state()).get("bookmark", ([], 0))
        self.bookmark = Bookmark(campaigns, next_index, state.get("paused", False))

    @property
    def simulation(self) -> Simulation | None:
        """As the run was started, but without its faults or its simulator: those are over."""
        stored = self.contents.attributes.get("simulation")
        if stored is None:
            return None
        simulation = Simulation.model_validate_json(str(stored))
        return simulation.model_copy(update={"faults": (), "port": None})

    def offsets_v(self, rig: Rig) -> dict[str, float]:
        """What was last subtracted from each thermometer."""
        paths = {name: f"offset/{name}" for name in rig.file.thermometer}
        last = Run(self.journal).read(list(paths.values()), self.contents.end_s - 1)
        return {name: float(last[path][-1]) for name, path in paths.items() if len(last[path])}

    def jobs(self, rig: Rig) -> list[Job]:
        """The campaigns that were unfinished, each at the step that it had reached."""
        if not self.bookmark.campaigns:
            raise RefusedError(
                f"{self.journal}: no campaign was under way, so there is nothing to resume. "
                "Seal it with `rigctl recover`."
            )
        sources = [(self.contents.sources[name], point) for name, point in self.bookmark.campaigns]
        jobs = [
            Job(expand(CampaignSource(origin=source.origin, text=source.text), rig), point)
            for source, point in sources
        ]
        jobs[0].carried_w = self._carried_w(rig) if jobs[0].point else 0.0
        return jobs

    def _carried_w(self, rig: Rig) -> float:
        """The greatest load of the steps that the interrupted campaign had finished."""
        rows = self.contents.steps
        first = max((i for i, row in enumerate(rows) if row["point"] == 0), default=0)
        done = (row for row in rows[first:] if row["status"] == "done")
        return max(
            (sum(float(row[f"{name}_w"] or 0) for name in rig.load_heaters) for row in done),
            default=0.0,
        )


def carry_on(engine: Engine, interrupted: Interrupted, jobs: list[Job]) -> None:
    contents, acquisition = interrupted.contents, engine.acquisition
    if acquisition.rate_hz != interrupted.rate_hz:
        raise RefusedError("the DAQ now samples at another rate, so the run cannot be carried on")
    engine.recorder.journal.end_open_steps(contents.end_s)
    started = datetime.fromisoformat(str(contents.attributes["start_utc"]))
    # A fast simulation is ahead of the wall clock, and an event can be ahead of the last sample.
    last_s = max([contents.end_s, *(event.time_s for event in contents.events)])
    now_s = max((datetime.now(UTC) - started).total_seconds(), last_s + 1)
    acquisition.next_sample = round(now_s * acquisition.rate_hz)
    lost_s = acquisition.time_s - contents.end_s
    engine.log("gap", f"{lost_s:.2f} s lost from {contents.end_s:.2f} s: the run was interrupted")
    engine.log("run", "Resumed")
    engine.converter.subtract(interrupted.offsets_v(engine.rig))
    engine.sequencer.next_index = interrupted.bookmark.next_index
    engine.sequencer.next_number = int(interrupted.bookmark.campaigns[0][0].rpartition("/")[2])
    for job in jobs:
        engine.queue(job, CAMPAIGN)
    if interrupted.bookmark.paused:
        engine.sequencer.pause()
        engine.update_state()
        engine.log("notice", "The campaign was paused, and waits for `rigctl continue`")
