"""Everything that one step shows."""

from dataclasses import dataclass
from typing import NamedTuple

from rigctl.analysis.averaging import pooled
from rigctl.analysis.estimate import Estimate
from rigctl.analysis.filling import Fill
from rigctl.analysis.fluid_state import FluidState, fluid_state
from rigctl.analysis.oscillations import Motion, channel_spectra, heater_lags, motions
from rigctl.analysis.sections import Section, SectionResult
from rigctl.analysis.settled import Row, Settled, number_in, text_in
from rigctl.analysis.spectra import Peak, Response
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
    def load_w(self) -> float:
        """On all sections together."""
        return sum(p.value for each in self.sections.values() if (p := each.result.power_w))


def analyse_step(run: Run, row: Row, rig: Rig | None, fill: Fill) -> StepAnalysis:
    settled = Settled(run, row, rig)
    means = {
        name: pooled(mean, f"scatter of {name} at {settled.from_s} s")
        for name in run.channels
        if (mean := settled.mean(name))
    }
    spectra = channel_spectra(settled, run.units)
    analysed = {}
    if rig:
        sections = [Section(settled, rig, name) for name in rig.file.section]
        motion_of = motions(settled, sections, spectra)
        has_state = settled.is_steady_state and settled.from_s >= fill.filled_s
        for result in (section.result() for section in sections):
            state = fluid_state(rig, fill, result, means) if has_state else FluidState()
            analysed[result.section] = SectionAnalysis(result, state, motion_of[result.section])
    return StepAnalysis(
        row,
        int(number_in(row, "index") or 0),
        text_in(row, "direction"),
        settled.from_s,
        settled.end_s,
        tuple(settled.flags),
        analysed,
        means,
        {name: found.peaks for name, found in spectra.items()},
        heater_lags(settled, row),
    )
