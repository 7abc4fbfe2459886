"""`rigctl analyze`."""

import sys
from collections.abc import Sequence
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rigctl.cli.support.options import ClusterOption
from rigctl.cli.support.output import messages, progress_bar, show, show_table, tell
from rigctl.common.errors import InputError
from rigctl.common.parallel import in_order
from rigctl.rig.rig_files import load_rig

if TYPE_CHECKING:
    from rigctl.analysis.batch import Job, Outcome
    from rigctl.analysis.listings import Listing
    from rigctl.analysis.run_analysis import RunAnalysis

_file = partial(typer.Option, metavar="FILE", rich_help_panel="Files to write")
_fill = partial(typer.Option, rich_help_panel="The fill, in place of what the runs recorded")
_WIDE_COLUMNS = 155


class FigureFormat(StrEnum):
    """A file format for `--figures`."""

    PDF = "pdf"
    SVG = "svg"


def analyze(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN", help="Runs, or folders of them.")],
    csv: Annotated[Path | None, _file(help="A row a step and section.")] = None,
    summary: Annotated[Path | None, _file(help="Peaks and dry-out, as CSV.")] = None,
    report: Annotated[
        Path | None, _file(metavar="FILE.html", help="One page with everything.")
    ] = None,
    figures: Annotated[Path | None, _file(metavar="DIR", help="Each figure as a file.")] = None,
    figure_format: Annotated[
        FigureFormat, _file("--format", metavar=None, help="Of --figures.")
    ] = FigureFormat.PDF,
    before_kpa: Annotated[float | None, _fill(help="The tank before filling.")] = None,
    after_kpa: Annotated[float | None, _fill(help="The tank after filling.")] = None,
    fill: Annotated[float | None, _fill(metavar="PERCENT", help="The fill itself.")] = None,
    rig: Annotated[
        str | None,
        typer.Option("--rig", metavar="RIG", help="Use this rig's geometry, not the runs' own."),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, help="Processes at once.", show_default="as many as pay"),
    ] = None,
    cluster: ClusterOption = None,
) -> None:
    """Conductance, k_eff, fill and spectra of each step, with their uncertainties."""
    from rigctl.analysis import result_files, result_rows
    from rigctl.analysis.batch import Job
    from rigctl.analysis.catalogue import runs_named
    from rigctl.analysis.filling import GivenFill

    _check_files(csv, summary, report, figures)
    given, sources = GivenFill(before_kpa, after_kpa, fill), load_rig(rig).sources if rig else None
    formats = {"svg" if report else None, figure_format.value if figures else None}
    drawn = tuple(filter(None, formats))
    paths = [path.resolve() if cluster else path for path in runs_named(runs)]
    outcomes = _carry_out([Job(path, sources, given, drawn) for path in paths], workers, cluster)
    failures = [outcome.error for outcome in outcomes if outcome.error]
    analyses = [outcome.analysis for outcome in outcomes if outcome.analysis]
    if not analyses:
        raise InputError("\n".join(failures))
    _show(analyses)
    for path, records_of in (
        (csv, result_rows.step_records),
        (summary, result_rows.summary_records),
    ):
        if path:
            rows = (row for analysis in analyses for row in records_of(analysis))
            result_files.write_result(path, result_rows.as_csv(rows))
            tell(f"Wrote {path}")
    if drawn:
        from rigctl.analysis.report.page import Report

        page = Report(outcomes, drawn)
        if report:
            result_files.write_result(report, page.html())
            tell(f"Wrote {report}")
        if figures:
            tell(f"Wrote {page.write_figures(figures, figure_format.value)} figures in {figures}")
    if failures:
        heading = (
            f"{len(failures)} of {len(outcomes)} runs could not be analysed, and are left out:"
        )
        raise InputError("\n".join([heading, *failures]))


def _check_files(
    csv: Path | None, summary: Path | None, report: Path | None, figures: Path | None
) -> None:
    """Before the work, so that a mistake costs no time."""
    from rigctl.analysis.result_files import REPORT_START, require_replaceable
    from rigctl.analysis.result_rows import CSV_START

    named = [path.resolve() for path in (csv, summary, report, figures) if path]
    if len(set(named)) < len(named):
        raise InputError("each of --csv, --summary, --report and --figures needs a name of its own")
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{report}: the report is a .html file. For PDF or SVG, use --figures DIR")
    if figures and figures.is_file():
        raise InputError(f"{figures}: is a file; --figures takes a folder")
    for path, start in ((csv, CSV_START), (summary, CSV_START), (report, REPORT_START)):
        if path:
            require_replaceable(path, start)


def _carry_out(jobs: "Sequence[Job]", workers: int | None, cluster: str | None) -> "list[Outcome]":
    from rigctl.analysis.batch import carry_out, workers_for

    def on_done(done: int, job: "Job") -> None:
        update(done, len(jobs))
        if not messages.is_terminal:
            tell(f"Analysed {done} of {len(jobs)}: {job.path}")

    with progress_bar("Analysing") as update:
        update(0, len(jobs))
        if len(jobs) == 1 and not cluster:
            return [carry_out(jobs[0], lambda share: update(share, 1))]
        workers = workers or (None if cluster else workers_for(jobs))
        return in_order(carry_out, jobs, workers=workers, cluster=cluster, on_done=on_done)


def _show(analyses: "Sequence[RunAnalysis]") -> None:
    from rigctl.analysis.listings import means_listing, step_listing, summary_listing

    for analysis in analyses:
        show(f"{analysis.name}{' (simulated)' * analysis.is_simulated}", "bold")
        for remark in analysis.remarks:
            tell(remark, "yellow")
        if not analysis.sections:
            _show_listing(means_listing(analysis))
            continue
        show(f"Fill: {analysis.fill}")
        steps = step_listing(analysis, brief=True)
        if sys.stdout.isatty() and messages.width < _WIDE_COLUMNS:
            steps = steps.without("T_cond (K)", "fill (%)", "split fill (%)", "state")
        _show_listing(steps)
    _show_listing(summary_listing(analyses))


def _show_listing(listing: "Listing") -> None:
    if listing.rows:
        listing = listing.without_empty_columns()
        keys = listing.headings.index("section") + 1 if "section" in listing.headings else 1
        show_table(listing.headings, listing.rows, keys)
        for note in listing.notes:
            show(f"  {note}", "dim")
        show("")
