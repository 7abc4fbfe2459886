"""What a report holds. To add to it, write a part and list it here."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from rigctl.analysis.listings import Listing, means_listing, step_listing, summary_listing
from rigctl.analysis.report.across_runs import across_runs
from rigctl.analysis.report.against_load import against_load
from rigctl.analysis.report.correlation_fits import fits, numbers_listing
from rigctl.analysis.report.differences import differences_against_load
from rigctl.analysis.report.drawing import Chart, Picture, rendered, styled
from rigctl.analysis.report.fluid import fluid_states
from rigctl.analysis.report.frequencies import motion_listings, sine_response, spectra
from rigctl.analysis.report.provenance import FileText, provenance
from rigctl.analysis.report.time_series import history
from rigctl.analysis.run_analysis import RunAnalysis
from rigctl.store.run_reader import Run

Made = Chart | Listing | FileText
Block = Picture | Listing | FileText
"""Ready for the page, and able to pass between processes."""


def _step_listings(run: Run, analysis: RunAnalysis) -> Iterator[Listing]:
    yield step_listing(analysis)
    yield means_listing(analysis, brief=False)


def _summary(analyses: Sequence[RunAnalysis]) -> Iterator[Listing]:
    yield summary_listing(analyses)


RUN_PARTS: tuple[Callable[[Run, RunAnalysis], Iterable[Made]], ...] = (
    history,
    against_load,
    differences_against_load,
    fluid_states,
    spectra,
    sine_response,
    _step_listings,
    motion_listings,
    numbers_listing,
    provenance,
)
OverallPart = Callable[[Sequence[RunAnalysis]], Iterable[Made]]
OPENING_PARTS: tuple[OverallPart, ...] = (_summary, across_runs)
CLOSING_PARTS: tuple[OverallPart, ...] = (fits,)


def run_blocks(run: Run, analysis: RunAnalysis, formats: Sequence[str]) -> list[Block]:
    made = (each for part in RUN_PARTS for each in part(run, analysis))
    return _blocks(made, formats, analysis.is_simulated)


def overall_blocks(
    parts: Sequence[OverallPart], analyses: Sequence[RunAnalysis], formats: Sequence[str]
) -> list[Block]:
    made = (each for part in parts for each in part(analyses))
    return _blocks(made, formats, any(analysis.is_simulated for analysis in analyses))


def _blocks(made: Iterable[Made], formats: Sequence[str], is_simulated: bool) -> list[Block]:
    """`made` is lazy, so that each figure is drawn in the style, and let go before the next."""
    with styled():
        return [
            rendered(each, formats, is_simulated=is_simulated) if isinstance(each, Chart) else each
            for each in made
            if not isinstance(each, Listing) or each.rows
        ]
