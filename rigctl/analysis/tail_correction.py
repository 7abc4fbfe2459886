"""Correct each section's results for its slow tail, as the whole run shows it."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace

from rigctl.analysis.estimate import Estimate
from rigctl.analysis.sections import Section, SectionResult
from rigctl.analysis.settled import Settled, text_in
from rigctl.rig.rig import Rig
from rigctl.settling.lagged_readings import LaggedReadings, Window
from rigctl.settling.repair import without_spikes
from rigctl.settling.slow_tail import SlowTail
from rigctl.settling.steadiness import KINDS_THAT_CHANGE
from rigctl.settling.trend import RESOLVED
from rigctl.store.run_reader import Run

_DRIFT_SHARE = 0.02  # of ΔT, over the settled part
_REMAINDER_SHARE, _REMAINDER_OF_SCATTER = 0.02, 0.1  # of ΔT, and of its rms


class TailCorrection:
    """The slow tails of a run's sections. Give it the steps in order, and then correct them."""

    def __init__(self, rig: Rig, channels: Sequence[str]) -> None:
        on_sections = (name for name in rig.file.thermometer if rig.section_of(name))
        self._lagged = LaggedReadings([name for name in on_sections if name in channels])
        self._windows: dict[tuple[str, float], Window] = {}
        self.tails = dict.fromkeys(rig.file.section, SlowTail())

    def learn(self, run: Run, settled: Settled, sections: Sequence[Section]) -> None:
        names, lagged = self._lagged.channels, self._lagged
        if not names or not settled.series:
            return
        for chunk in run.chunks(names, math.nextafter(lagged.time_s, math.inf), settled.from_s):
            lagged.add(chunk["time"], [without_spikes(chunk[name]) for name in names])
        lead_s = settled.from_s - settled.start_s
        for section in sections:
            if section.rise and settled.is_steady_state and not section.load_changed:
                window = lagged.window(
                    section.rise, settled.trend(section.rise), settled.duration_s, lead_s
                )
                if section.is_heated or text_in(settled.row, "kind") not in KINDS_THAT_CHANGE:
                    self._windows[section.name, settled.from_s] = window
                    self.tails[section.name] = self.tails[section.name].given(window)
        if settled.from_s > lagged.time_s:
            lagged.add(settled.series["time"], [settled.series[name] for name in names])

    def corrected(self, results: Sequence[SectionResult]) -> list[SectionResult]:
        wanders_k = {section: self._usual_wander_k(section) for section in self.tails}
        return [self._corrected(each, wanders_k[each.section]) for each in results]

    def _usual_wander_k(self, section: str) -> float:
        """Wander is the rig's, so the quiet steps show what an oscillation hides in the others."""
        trends = [each.trend for (name, _), each in self._windows.items() if name == section]
        quiet = sorted(trends, key=lambda trend: trend.rms)[: len(trends) // 3]
        return statistics.median(trend.u_mean for trend in quiet) if quiet else 0.0

    def _corrected(self, result: SectionResult, wander_k: float) -> SectionResult:
        """Where the remainder is too uncertain, it only widens the error bar, and is flagged."""
        window = self._windows.get((result.section, result.from_s))
        if window is None:
            return result
        trend, remainder = window.trend, self.tails[result.section].remainder(window)
        drift_k = abs(trend.drift - remainder.drift_k)
        drift_k *= drift_k > RESOLVED * max(trend.u_drift, 2 * wander_k)
        most_k = max(_REMAINDER_SHARE * trend.mean, _REMAINDER_OF_SCATTER * trend.rms)
        most_k = max(most_k, min(trend.u_mean, 2 * most_k))
        kelvin, u_k = remainder.kelvin, math.hypot(remainder.u_k, drift_k)
        doubt_k = remainder.u_k + abs(kelvin) * window.is_early
        if is_unknown := doubt_k > most_k or drift_k > _DRIFT_SHARE * trend.mean:
            result = result.flagged("unsettled") if result.has_conductance else result
        if is_unknown or window.is_early:
            kelvin, u_k = 0.0, math.hypot(kelvin, u_k)
        # An error in the tail moves the two ways of a ramp apart, and must not cancel between them.
        sign = -1 if result.direction == "down" else 1
        unseen_k = math.sqrt(max(wander_k**2 - trend.u_mean**2, 0.0))
        errors = {
            f"tail of {result.section}": sign * u_k,
            f"slower tail of {result.section}": self.tails[result.section].u_of_a_slower_k(window),
            f"wander of {result.section} at {result.from_s} s": unseen_k,
        }
        return replace(result, to_come_k=Estimate(kelvin, errors))
