"""The results as flat records, for a CSV file or a script."""

import csv
import io
import os
from collections.abc import Iterable, Iterator, Mapping

from rigctl.analysis.correlating import points_of
from rigctl.analysis.estimate import Estimate
from rigctl.analysis.filling import GivenFill
from rigctl.analysis.load_curves import LoadCurve
from rigctl.analysis.regimes import Band, Regime
from rigctl.analysis.run_analysis import RunAnalysis, analyse_run
from rigctl.analysis.sections import SectionResult
from rigctl.analysis.settled import number_in, text_in
from rigctl.analysis.spectra import Response
from rigctl.analysis.steps import SectionAnalysis, StepAnalysis
from rigctl.rig.rig_files import load_rig
from rigctl.store.records import Cell
from rigctl.store.run_reader import Run, open_run
from rigctl.store.spreadsheet import inert

Record = dict[str, Cell]

CSV_START = "run,simulated,"

_MEASURED = (
    "power_w",
    "t_evap_k",
    "t_cond_k",
    "delta_t_k",
    "conductance_w_per_k",
    "k_eff_w_per_m_k",
    "t_fluid_k",
)
_NUMBERS = ("karman", "jakob", "prandtl", "bond")
_OF_THE_FLUID = (
    "fill_percent",
    "split_fill_percent",
    "evaporator_fill_percent",
    "specific_volume_m3_per_kg",
    "evaporator_m3_per_kg",
)


def analyze(
    run: Run | str | os.PathLike[str],
    *,
    rig: str | os.PathLike[str] | None = None,
    before_kpa: float | None = None,
    after_kpa: float | None = None,
    fill_percent: float | None = None,
) -> list[Record]:
    """The rows of `rigctl analyze --csv`. What could not be measured is None."""
    given = GivenFill(before_kpa, after_kpa, fill_percent)
    opened = run if isinstance(run, Run) else open_run(run)
    return list(step_records(analyse_run(opened, load_rig(rig) if rig else None, given)))


def step_records(analysis: RunAnalysis) -> Iterator[Record]:
    """One for each step and section, or for each step where there are no sections."""
    for step in analysis.steps:
        channels = _channel_cells(step, analysis.units)
        numbers = {point.section: point.numbers for point in points_of(step, analysis.rig)}
        for name in step.sections or [""]:
            section = step.sections.get(name)
            yield {
                **_run_cells(analysis),
                "step": step.index,
                "section": name,
                **{key: text_in(step.row, key) for key in ("kind", "label", "status")},
                "direction": step.direction,
                "flags": " ".join(section.result.flags if section else step.flags),
                "settled_from_s": step.settled_from_s,
                "end_s": step.end_s,
                "drive_hz": number_in(step.row, "frequency_hz"),
                **(_section_cells(section) if section else {}),
                **{key: getattr(numbers.get(name), key, None) for key in _NUMBERS if section},
                **_with_u("run_fill_percent", analysis.fill.percent),
                **channels,
                "slowest_hz": step.slowest_hz,
                **(
                    _regime_cells(analysis.regime(step, name), section.motion.band)
                    if section
                    else {}
                ),
                **(_correction_cells(section.result, analysis) if section else {}),
            }


def summary_records(analysis: RunAnalysis) -> Iterator[Record]:
    for curve in analysis.curves:
        if curve.spans_loads:
            yield _run_cells(analysis) | _curve_cells(curve, analysis.fill.percent)


def as_csv(records: Iterable[Record]) -> bytes:
    rows = list(records)
    columns = list(dict.fromkeys(["run", "simulated", *(key for row in rows for key in row)]))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(inert, columns))
    writer.writerows([_written(row.get(key)) for key in columns] for row in rows)
    content = text.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")  # Excel needs the mark


def _written(cell: Cell) -> Cell:
    return f"{cell:.9g}" if isinstance(cell, float) else inert(cell)


def _run_cells(analysis: RunAnalysis) -> Record:
    return {"run": analysis.name, "simulated": analysis.is_simulated}


def _section_cells(section: SectionAnalysis) -> Record:
    result, state, motion = section
    cells: Record = {"heated": " ".join(result.heated), "length_m": result.length_m}
    for name in _MEASURED:
        cells |= _with_u(name, getattr(result, name))
    for name in _OF_THE_FLUID:
        cells |= _with_u(name, getattr(state, name))
    peak, driven = motion.oscillation, motion.driven
    return cells | {
        "state": state.phase,
        "oscillation_hz": peak.frequency_hz if peak else None,
        "u_oscillation_hz": peak.u_frequency_hz if peak else None,
        "oscillation_period_s": 1 / peak.frequency_hz if peak else None,
        "oscillation_amplitude_k": peak.amplitude if peak else None,
        **_lag_cells("section_lag_deg", motion.following),
        "drive_gain_k_per_w": driven.gain if driven else None,
        "u_drive_gain_k_per_w": driven.u_gain if driven else None,
        **_lag_cells("drive_lag_deg", driven),
    }


def _regime_cells(regime: Regime | None, band: Band | None) -> Record:
    names = ("band_hz", "band_width_hz", "band_rms_k")
    return {"regime": regime, **dict(zip(names, band or [None] * 3, strict=True))}


def _correction_cells(result: SectionResult, analysis: RunAnalysis) -> Record:
    return {
        "uncorrected_conductance_w_per_k": result.uncorrected_w_per_k,
        **_with_u("to_come_k", result.to_come_k),
        **_with_u("parasitic_w", result.parasitic_w),
        **_with_u("estimated_parasitic_w", analysis.parasitic[result.section].estimate_w),
    }


def _channel_cells(step: StepAnalysis, units: Mapping[str, str]) -> Record:
    cells: Record = {}
    for name in units:
        cells |= _with_u(f"mean_{name}", step.means.get(name))
    for name, unit in units.items():
        if unit != "W":
            peaks = step.peaks.get(name)
            cells[f"peak_hz_{name}"] = peaks[0].frequency_hz if peaks else None
    for name, found in step.heater_lags.items():
        cells[f"lag_deg_{name}"] = (found.lag_deg + 180) % 360 - 180 if found else None
    return cells


def _curve_cells(curve: LoadCurve, fill_percent: Estimate | None) -> Record:
    peak, hysteresis = curve.peak, curve.hysteresis
    return {
        "conditions": curve.conditions,
        "section": curve.section,
        **_with_u("run_fill_percent", fill_percent),
        **_with_u("peak_conductance_w_per_k", peak.conductance_w_per_k if peak else None),
        **_with_u("peak_k_eff_w_per_m_k", peak.k_eff_w_per_m_k if peak else None),
        **_with_u("peak_power_w", peak.power_w if peak else None),
        "peak_is_at_the_end": curve.peak_is_at_the_end,
        **_with_u("dry_out_w", curve.dry_out_w),
        **_with_u("one_kelvin_w", curve.one_kelvin_w),
        **_with_u("hysteresis_percent", hysteresis.percent if hysteresis else None),
        "hysteresis_at_w": hysteresis.power_w if hysteresis else None,
        "hysteresis_is_found": hysteresis.is_found if hysteresis else None,
    }


def _with_u(name: str, estimate: Estimate | None) -> Record:
    value, u = (estimate.value, estimate.u) if estimate else (None, None)
    return {name: value, f"u_{name}": u}


def _lag_cells(name: str, found: Response | None) -> Record:
    lag_deg, u_deg = (found.lag_deg, found.u_lag_deg) if found else (None, None)
    return {name: lag_deg, f"u_{name}": u_deg}
