"""The work on one run, as a job that another process can carry out."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from rigctl.analysis.filling import GivenFill
from rigctl.analysis.run_analysis import OnProgress, RunAnalysis, analyse_run
from rigctl.common.errors import InputError
from rigctl.rig.rig import RigSources
from rigctl.rig.rig_files import build_rig
from rigctl.store.run_reader import open_run

if TYPE_CHECKING:
    from rigctl.analysis.report.contents import Block

_BYTES_A_PROCESS = 100e6  # less than this is analysed sooner than a process can load its libraries
_MOST_PROCESSES = 8


@dataclass(frozen=True)
class Job:
    """A request to analyse one run."""

    path: Path
    rig: RigSources | None = None
    given: GivenFill = field(default_factory=GivenFill)
    figure_formats: tuple[str, ...] = ()
    """With none, nothing is drawn."""


@dataclass(frozen=True)
class Outcome:
    """The result of a job: the analysis and its figures, or an error message."""

    analysis: RunAnalysis | None = None
    blocks: "Sequence[Block]" = ()
    """The run's part of the report."""
    error: str = ""


def carry_out(job: Job, on_progress: OnProgress = lambda share: None) -> Outcome:
    """A faulty run is an outcome like any other, so that it does not stop the others."""
    try:
        run = open_run(job.path)
        rig = build_rig(job.rig) if job.rig else None
        analysis = analyse_run(run, rig, job.given, on_progress)
        if not job.figure_formats:
            return Outcome(analysis)
        from rigctl.analysis.report.contents import run_blocks

        return Outcome(analysis, run_blocks(run, analysis, job.figure_formats))
    except InputError as error:
        return Outcome(error=str(error))


def workers_for(jobs: Sequence[Job]) -> int:
    """Only as many as save more time than they take to start."""
    size_bytes = sum(job.path.stat().st_size for job in jobs if job.path.exists())
    drawn = sum(bool(job.figure_formats) for job in jobs)
    worthwhile = 1 + int(size_bytes / _BYTES_A_PROCESS) + drawn // 3 + len(jobs) // 10
    return min(len(jobs), os.cpu_count() or 1, worthwhile, _MOST_PROCESSES)
