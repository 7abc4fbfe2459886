"""Everything that one step shows."""

from dataclasses import dataclass
from typing import NamedTuple

from rigctl.analysis.estimate import Estimate
from rigctl.analysis.filling import Fill
from rigctl.analysis.fluid_state import FluidState, fluid_state
from rigctl.analysis.oscillations import Motion, channel_spectra, heater_lags, motions
from rigctl.analysis.run_sections import RunSections
from rigctl.analysis.sections import SectionResult
from rigctl.analysis.settled import Row, Settled, number_in, text_in
from rigctl.analysis.spectra import CYCLES_TO_FIND, Peak, Response
from rigctl.rig.rig import Rig
from rigctl.store.run_reader import Run


class SectionAnalysis(NamedTuple):
    """All the results for one section in one step."""

    result: SectionResult
    state: FluidState
    motion: Motion


@dataclass(frozen=True)
class StepAnalysis:
    """All the results for one step."""

    row: Row
    """As the run holds it."""
    index: int
    direction: str
    settled_from_s: float
    end_s: float
    flags: tuple[str, ...]
    """Those that hold for every section."""
    sections: dict[str, SectionAnalysis]
    means: dict[str, Estimate]
    """Of each valid channel."""
    peaks: dict[str, list[Peak]]
    heater_lags: dict[str, Response | None]

    @property
    def slowest_hz(self) -> float | None:
        """The settled part is too short to show an oscillation that is slower than this."""
        return CYCLES_TO_FIND / (self.end_s - self.settled_from_s) if self.peaks else None

    @property
    def load_w(self) -> float:
        """On all sections together."""
        return sum(p.value for each in self.sections.values() if (p := each.result.power_w))


def analyse_step(
    run: Run, row: Row, rig: Rig | None, fill: Fill, of_run: RunSections | None
) -> StepAnalysis:
    """Its sections' results are added to `of_run`, which corrects them in the end."""
    settled = Settled(run, row, rig)
    means = {name: mean for name in run.channels if (mean := settled.mean({name: 1.0}))}
    spectra = channel_spectra(settled, run.units)
    analysed = {}
    flags = list(settled.flags)
    if rig and of_run:
        found = of_run.add(run, settled)
        motion_of = motions(settled, [section for section, _ in found], spectra)
        has_state = settled.is_steady_state and settled.from_s >= fill.filled_s
        for _, result in found:
            state = fluid_state(rig, fill, result, means) if has_state else FluidState()
            analysed[result.section] = SectionAnalysis(result, state, motion_of[result.section])
    if not analysed and row.get("settling") == "timed_out":
        flags.append("unsettled")  # a section is judged by its own ΔT
    return StepAnalysis(
        row,
        int(number_in(row, "index") or 0),
        text_in(row, "direction"),
        settled.from_s,
        settled.end_s,
        tuple(flags),
        analysed,
        means,
        {name: found.peaks for name, found in spectra.items()},
        heater_lags(settled, row),
    )
