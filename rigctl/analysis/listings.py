"""The results as tables for people, alike in the terminal and in the report."""

from collections.abc import Sequence
from typing import NamedTuple

from rigctl.analysis.estimate import Estimate
from rigctl.analysis.load_curves import Hysteresis, LoadCurve
from rigctl.analysis.run_analysis import RunAnalysis
from rigctl.analysis.sections import LEAST_LOAD_W, SectionResult
from rigctl.analysis.settled import text_in
from rigctl.analysis.spectra import CYCLES_TO_FIND

NOTHING = "–"
TAIL_HEADING = "tail (%)"

_MOST_WITH_UNCERTAINTY = 5
_SLOW_LINE_HZ = 0.01  # the slowest that the dissertation's pipes showed
_FLAG_MEANINGS = {
    "no-load": "the section is not heated, so it has no conductance",
    "tripped": "an interlock cut the step short, so it has no conductance",
    "stopped": "the step met its stop_when, which ended the campaign",
    "gap": "samples were lost; in or near the settled part, that leaves no conductance",
    "invalid": "this sensor had invalid samples, and is left out",
    "missing": "the run has no such channel, or the rig no such sensor",
    "short": "too few samples to average",
    "unresolved": "ΔT is within three uncertainties of zero, so there is no conductance",
    "load-changed": "the load changed in the settled part, so there is no conductance",
    "unsettled": "what was still to come is not known: not used for the peak or for hysteresis",
    "unheld": "a loop could not hold its setpoint",
    "setpoint": "a loop's temperature was not at its setpoint",
    "oscillating": "a loop swung about its setpoint",
    "power": "a heater did not give the power that was asked for; the measured power is used",
    "sine": "a sine stopped, and was started again",
    "sensor": "a sensor that the step settles or stops on was in alarm",
    "restarted": "the heaters were off just before this step, which was retried or resumed",
    "whole-run": "the run has no steps",
}
_NUMBERING = "steps count from 0, as in the run file; plan and the dashboard count from 1"


class Listing(NamedTuple):
    """A table of text, with a title and notes, for the terminal or the report."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()

    def without(self, *headings: str) -> "Listing":
        kept = [i for i, heading in enumerate(self.headings) if heading not in headings]
        rows = [[row[i] for i in kept] for row in self.rows]
        return self._replace(headings=[self.headings[i] for i in kept], rows=rows)

    def without_empty_columns(self) -> "Listing":
        columns = zip(self.headings, *self.rows, strict=True)
        return self.without(*(title for title, *cells in columns if set(cells) <= {NOTHING, ""}))


def shown(value: object | None) -> str:
    return NOTHING if value is None else str(value)


def step_listing(analysis: RunAnalysis, *, brief: bool = False) -> Listing:
    """`brief` keeps the uncertainties of the conductance and k_eff alone, to fit a terminal."""

    def plain(estimate: Estimate | None, places: int) -> str:
        return f"{estimate.value:z.{places}f}" if estimate and brief else shown(estimate)

    rows = []
    flags: list[str] = []
    for step in analysis.steps:
        for name, (result, state, _) in step.sections.items():
            flags += result.flags
            rows.append(
                [
                    str(step.index),
                    name,
                    step.direction,
                    plain(result.power_w, 4),
                    plain(result.t_cond_k, 3),
                    plain(result.delta_t_k, 3),
                    shown(result.conductance_w_per_k),
                    _tail_text(result),
                    shown(result.k_eff_w_per_m_k),
                    plain(state.fill_percent, 1),
                    plain(state.split_fill_percent, 1),
                    shown(state.phase),
                    shown(analysis.regime(step, name)),
                    " ".join(result.flags),
                ]
            )
    headings = (
        "step",
        "section",
        "ramp",
        "load (W)",
        "T_cond (K)",
        "ΔT (K)",
        "G (W/K)",
        TAIL_HEADING,
    )
    more = ("k_eff (W/m/K)", "fill (%)", "split fill (%)", "state", "regime", "flags")
    notes = [_NUMBERING, *_explained(flags), *_too_short(analysis), *_limit(analysis)]
    if any(row[headings.index(TAIL_HEADING)] for row in rows):
        notes.append("tail: the share of ΔT that was still to come. ΔT and G are corrected for it")
    return Listing("Steps", (*headings, *more), rows, notes)


def _tail_text(result: SectionResult) -> str:
    if not (result.has_conductance and result.to_come_k and result.delta_t_k):
        return ""
    percent = 100 * result.to_come_k.value / result.delta_t_k.value
    return f"{percent:.1f}" if abs(percent) >= 0.05 else ""


def means_listing(analysis: RunAnalysis, *, brief: bool = True) -> Listing:
    """Heaters that were never on are left out. `brief` drops uncertainties to fit a terminal."""

    def cell(mean: Estimate | None) -> str:
        return f"{mean.value:z.3f}" if mean and is_crowded else shown(mean)

    def is_idle(heater: str) -> bool:
        means = (step.means.get(heater) for step in steps)
        return all(mean and abs(mean.value) < LEAST_LOAD_W for mean in means)

    steps = analysis.steps
    units = {n: unit for n, unit in analysis.units.items() if unit != "W" or not is_idle(n)}
    is_crowded = brief and len(units) > _MOST_WITH_UNCERTAINTY
    rows = [
        [
            str(step.index),
            text_in(step.row, "label"),
            *(cell(step.means.get(name)) for name in units),
            " ".join(step.flags),
        ]
        for step in steps
    ]
    headings = (f"{name} ({unit})" if unit else name for name, unit in units.items())
    notes = [] if analysis.sections else [_NUMBERING]
    notes += _explained([flag for step in steps for flag in step.flags])
    return Listing(
        "Channel means", ("step", "label", *headings, "flags"), rows, notes + _limit(analysis)
    )


def summary_listing(analyses: Sequence[RunAnalysis]) -> Listing:
    found = [(each, curve) for each in analyses for curve in each.curves if curve.spans_loads]
    rows = [
        [each.name, shown(each.fill.percent), curve.conditions, *_curve_cells(curve)]
        for each, curve in found
    ]
    headings = ("run", "fill (%)", "conditions", "section", "peak G (W/K)", "peak k_eff (W/m/K)")
    more = ("at (W)", "dry-out (W)", "ΔT = 1 K (W)", "hysteresis (%)")
    notes = []
    if any(curve.peak_is_at_the_end for _, curve in found):
        notes.append("≥: the peak is at the highest load tried, so the true one may lie beyond")
    listing = Listing("Against load", (*headings, *more), rows, notes)
    return listing if len(analyses) > 1 else listing.without("run", "fill (%)")


def _curve_cells(curve: LoadCurve) -> list[str]:
    peak, hysteresis = curve.peak, curve.hysteresis
    return [
        curve.section,
        shown(peak and peak.conductance_w_per_k),
        shown(peak and peak.k_eff_w_per_m_k),
        shown(peak and f"{'≥ ' * curve.peak_is_at_the_end}{peak.power_w.value:.3g}"),
        shown(curve.dry_out_w),
        shown(curve.one_kelvin_w),
        shown(hysteresis and _hysteresis_text(hysteresis)),
    ]


def _hysteresis_text(hysteresis: Hysteresis) -> str:
    percent, power_w, is_found = hysteresis
    if not is_found:
        return f"none found ({percent})"
    return f"{percent} at {power_w:.3g} W" if power_w else f"{percent} overall"


def _too_short(analysis: RunAnalysis) -> list[str]:
    found_hz = [hz for step in analysis.steps if (hz := step.slowest_hz or 0) > _SLOW_LINE_HZ]
    if not found_hz:
        return []
    return [
        f"{len(found_hz)} of {len(analysis.steps)} steps are too short to show slow oscillations: "
        f"the shortest may miss any below {max(found_hz):.2g} Hz. To see {_SLOW_LINE_HZ:g} Hz, a "
        f"step needs {2 * CYCLES_TO_FIND / _SLOW_LINE_HZ:g} s"
    ]


def _limit(analysis: RunAnalysis) -> list[str]:
    return [analysis.limit] if analysis.limit else []


def _explained(flags: Sequence[str]) -> list[str]:
    kinds = {flag.partition(":")[0] for flag in flags}
    return [f"{kind}: {meaning}" for kind, meaning in _FLAG_MEANINGS.items() if kind in kinds]
