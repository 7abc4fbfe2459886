"""Calibrate thermometers against a reference, from a run that stepped the temperature."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calibration import Curve, CurveError
from calibration.files import parse_curve, shipped_curves
from calibration.fitting import FEWEST_TEMPERATURES, Fit, continued, fit_chebyshev
from calibration.writing import cof_text, curve_340_text
from rigctl.common.errors import InputError
from rigctl.common.formatting import file_name
from rigctl.common.readings import Floats
from rigctl.common.toml_schema import require_known
from rigctl.rig.rig import Rig
from rigctl.store.run_reader import Run
from rigctl.thermometry.parasitic_allowance import Allowance, allowances
from rigctl.thermometry.plateaus import find_plateaus
from rigctl.thermometry.raw import rig_with_raw_volts
from rigctl.thermometry.rewriting import NewCurve, curve_of, with_curves

RIG_FILE = "rig.toml"

_LEAST_RESPONSE = 0.25  # of the change in reading that a sensor's present curve expects
_GREATEST_ERROR = 0.01  # of the temperature


@dataclass(frozen=True)
class Calibrated:
    """One thermometer's new curve, with its fit and the text of its files."""

    fit: Fit
    curve: Curve
    """As read back from `cof`."""
    cof: str
    breakpoints: str
    u_k: float
    """The fit's error, and that of parasitic heat."""


@dataclass(frozen=True)
class Calibration:
    """The result of calibrating a rig's thermometers against a reference."""

    rig: Rig
    reference: str
    nulled: bool
    sensors: dict[str, Calibrated]
    failures: dict[str, str]
    """Why each of the other sensors has no new curve."""
    warnings: list[str]

    def files(self) -> dict[str, str]:
        """The new curves, and a rig file that uses them and needs nothing outside its folder."""
        files: dict[str, str] = {}
        curves = {}
        for name, table in self.rig.file.thermometer.items():
            stem = file_name(name)
            if sensor := self.sensors.get(name):
                files |= {f"{stem}.cof": sensor.cof, f"{stem}.340": sensor.breakpoints}
                settings: dict[str, str | float | None] = {
                    "curve": f"{stem}.cof",
                    "calibrated_against": self.reference,
                    "calibrated_with_offsets": None if self.nulled else True,
                    "curve_uncertainty_k": float(f"{sensor.u_k:.2g}"),
                }
                curves[name] = NewCurve(sensor.cof, settings)
            else:
                text, kept = curve_of(self.rig, name)
                if table.curve not in shipped_curves():
                    copy = f"{stem}.{file_name(Path(table.curve).suffix[1:] or 'txt')}"
                    files[copy], kept = text, {**kept, "curve": copy}
                if name == self.reference and table.calibrated_against in self.sensors:
                    kept = {**kept, "calibrated_against": None}
                curves[name] = NewCurve(text, kept)
        return files | {RIG_FILE: with_curves(self.rig, curves).sources.text}


def calibrate_run(
    run: Run, reference: str | None = None, sensors: Sequence[str] = (), *, extend: bool = False
) -> Calibration:
    """`extend` carries each curve on beyond the run's temperatures, in the shape of the old one."""
    rig = rig_with_raw_volts(run)
    reference = reference or _usual_reference(rig)
    for name in (reference, *sensors):
        require_known(name, rig.file.thermometer, "thermometer")
    if reference in sensors:
        raise InputError(f"{reference} is the reference, so it cannot be calibrated too")
    others = [name for name in rig.file.thermometer if name != reference]
    plateaus = find_plateaus(run, rig, reference, others)
    if len(plateaus.kelvin) < FEWEST_TEMPERATURES:
        cause = (
            f"{run.path}: has {len(plateaus.kelvin)} steady steps with no load, and a fit needs "
            f"{FEWEST_TEMPERATURES}. `rigctl run calibration` records them."
        )
        raise InputError("\n".join([cause, *plateaus.left_out]))
    calibrated, failures = {}, {}
    nulled = "offsets_nulled_s" in run.attributes
    allowed, doubts = allowances(rig, plateaus, reference, nulled=nulled)
    for name in dict.fromkeys(sensors or others):
        readings, allowance = plateaus.readings[name], allowed.get(name, Allowance())
        valid, kelvin = np.isfinite(readings), plateaus.kelvin + allowance.rise_k
        if allowance.is_heated:
            failures[name] = (
                f"parasitic heat kept it {1e3 * allowance.rise_k:.0f} mK over {reference}. The "
                "sensors on the condensers show that its present curve holds, so it keeps that"
            )
            continue
        try:
            fit = _fit(rig.curves[name], readings[valid], kelvin[valid], reference)
            calibrated[name] = _written(rig, name, fit, allowance, extend)
        except CurveError as error:
            failures[name] = str(error)
    warnings = [*plateaus.left_out, *_warnings(run, rig, reference, nulled), *doubts]
    return Calibration(rig, reference, nulled, calibrated, failures, warnings)


def _usual_reference(rig: Rig) -> str:
    named = {each.calibrated_against for each in rig.file.thermometer.values()} - {None}
    candidates = named or {loop.sensor for loop in rig.file.loop.values()} & set(rig.curves)
    if len(candidates) != 1:
        raise InputError("name the thermometer to calibrate against, with --reference")
    return str(candidates.pop())


def _fit(present: Curve, readings: Floats, kelvin: Floats, reference: str) -> Fit:
    expected = present.reading(kelvin)
    if (known := expected > 0).sum() >= 2:
        change, expected_change = (np.ptp(np.log(each[known])) for each in (readings, expected))
        if change < _LEAST_RESPONSE * expected_change:
            raise CurveError(f"it does not follow {reference}")
    fit = fit_chebyshev(readings, kelvin, present.unit)
    if fit.error_k > _GREATEST_ERROR * kelvin.mean():
        raise CurveError(f"it follows {reference} only to {1e3 * fit.error_k:.0f} mK")
    return fit


def _written(rig: Rig, name: str, fit: Fit, allowance: Allowance, extend: bool) -> Calibrated:
    present = rig.curves[name]
    cof = cof_text(continued(fit.range, present) if extend else [fit.range], present.unit)
    curve = parse_curve(cof, "its new curve")
    u_k = math.hypot(fit.error_k, allowance.u_k)
    return Calibrated(fit, curve, cof, curve_340_text(curve, rig.name, name), u_k)


def _warnings(run: Run, rig: Rig, reference: str, nulled: bool) -> list[str]:
    warnings = []
    if not nulled:
        warnings.append("The offsets were never nulled, so these curves have them built in.")
    if run.attributes.get("simulated"):
        warnings.append("The run is simulated: these curves fit no real sensor.")
    elif rig.curves[reference].typical:
        warnings.append(
            f"{reference} was read through a typical curve, and these curves inherit its error. "
            "Give it its own with `rigctl recalibrate`, then calibrate from the new run."
        )
    return warnings
