"""The analysis of a whole run, a step at a time, so that memory does not grow with its samples."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from rigctl.analysis.filling import Fill, GivenFill, rig_of, run_fill
from rigctl.analysis.load_curves import LoadCurve, load_curves
from rigctl.analysis.parasitic import Parasitic
from rigctl.analysis.regimes import Regime
from rigctl.analysis.run_sections import RunSections
from rigctl.analysis.sections import SectionResult
from rigctl.analysis.settled import Row, number_in
from rigctl.analysis.steps import StepAnalysis, analyse_step
from rigctl.common.errors import InputError
from rigctl.rig.rig import Rig
from rigctl.rig.typical_curves import typical_curve_warning
from rigctl.store.records import (
    GREATEST_LOAD,
    GREATEST_LOAD_DOUBTS,
    Attribute,
    describe_greatest_load,
)
from rigctl.store.run_reader import Run, contents_of

OnProgress = Callable[[float], None]
"""Called with the share of the steps that are done."""


@dataclass(frozen=True)
class RunAnalysis:
    """All the results for one run."""

    path: Path
    attributes: dict[str, Attribute]
    units: dict[str, str]
    rig: Rig | None
    fill: Fill
    steps: list[StepAnalysis]
    curves: list[LoadCurve]
    parasitic: Mapping[str, Parasitic]
    remarks: list[str]
    """What the run lacks, and so the analysis too."""

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def is_simulated(self) -> bool:
        return bool(self.attributes.get("simulated"))

    @property
    def limit(self) -> str:
        """What a campaign that looked for one found."""
        load_w = number_in(self.attributes, GREATEST_LOAD)
        doubts = str(self.attributes.get(GREATEST_LOAD_DOUBTS, ""))
        return "" if load_w is None else f"{describe_greatest_load(load_w, doubts)}."

    @property
    def sections(self) -> list[str]:
        return list(self.rig.file.section) if self.rig else []

    def regime(self, step: StepAnalysis, section: str) -> Regime | None:
        return (
            "dried-out"
            if (step.index, section) in self._dry
            else step.sections[section].motion.regime
        )

    @cached_property
    def _dry(self) -> set[tuple[int, str]]:
        return {
            (point.step.index, curve.section) for curve in self.curves for point in curve.dry_points
        }


def analyse_run(
    run: Run,
    rig: Rig | None = None,
    given: GivenFill | None = None,
    on_progress: OnProgress = lambda share: None,
) -> RunAnalysis:
    """`rig` replaces the run's own, for its geometry and volumes. Readings stay as they are."""
    rig = rig or rig_of(run)
    require_usable(run, rig)
    fill = run_fill(run, rig, given or GivenFill())
    rows: list[Row] = [*run.steps] or [{"index": 0, "start_s": 0.0, "flags": "whole-run"}]
    sections = RunSections(rig, run) if rig else None
    steps = []
    for row in rows:
        steps.append(analyse_step(run, row, rig, fill, sections))
        on_progress(len(steps) / len(rows))
    results, heats = sections.corrected() if sections else ([], {})
    steps = _with_results(steps, results)
    curves = load_curves(steps, rig) if rig else []
    remarks = _remarks(run, rig) + [each.warning for each in heats.values() if each.warning]
    return RunAnalysis(
        run.path, run.attributes, run.units, rig, fill, steps, curves, heats, remarks
    )


def _with_results(steps: list[StepAnalysis], results: list[SectionResult]) -> list[StepAnalysis]:
    later = iter(results)
    return [
        replace(
            step,
            sections={n: each._replace(result=next(later)) for n, each in step.sections.items()},
        )
        for step in steps
    ]


def require_usable(run: Run, rig: Rig | None) -> None:
    if not run.duration_s or not run.channels:
        raise InputError(f"{run.path}: holds no samples on its time axis")
    _require_one_clock(run)
    if rig:
        _require_units(run, rig)


def _require_one_clock(run: Run) -> None:
    try:
        run.read(None, 0.0, 0.0)
    except InputError as error:
        raise InputError(
            f"{run.path}: its channels were not sampled at the same times. "
            "Import the log with a column map, which puts them on one time axis."
        ) from error


def _require_units(run: Run, rig: Rig) -> None:
    """A log imported as it stands may hold a heater's volts under the heater's name."""
    for name, unit in run.units.items():
        if unit and rig.units.get(name, unit) != unit:
            raise InputError(
                f"{run.path}: {name} is in {unit}, but {rig.name} has it in {rig.units[name]}. "
                "Import the log with a column map, which converts it."
            )


def _remarks(run: Run, rig: Rig | None) -> list[str]:
    remarks = []
    if not run.steps:
        remarks.append("The run has no steps, so it is taken as one.")
    if rig is None:
        remarks.append(
            "The run holds no rig, so there are only means and spectra, and their uncertainty "
            "is the scatter alone. Name its rig with --rig."
        )
    elif not set(rig.units) & set(run.channels):
        remarks.append(f"None of the run's channels is named as in {rig.name}.")
    elif not (rig.file.section or rig.file.capillary_loop):
        remarks.append("The rig has no heat-pipe sections, so there are only means and spectra.")
    is_converted_here = "raw" in {path.partition("/")[0] for path in contents_of(run).series}
    is_real = is_converted_here and not run.attributes.get("simulated")
    if rig and is_real and (warning := typical_curve_warning(rig)):
        remarks.append(warning)
    return remarks
