"""The uncertainty budget of a rig's thermometers."""

from calibration.uncertainty_terms import Budget, Measurement
from drivers.ni.models import ACCURACY_V, CODE_SHARE, SCATTER_V
from rigctl.common.toml_schema import require_known
from rigctl.rig.rig import Rig

_DIODE_V_PER_LOG_CURRENT = 0.052  # 2kT/q at room temperature


def thermometer_budget(rig: Rig, name: str, kelvin: float, *, nulled: bool) -> Budget:
    """The budget at this temperature. Off the curve, its total is NaN.

    Terms with the same cause are the same error, and so cancel in a difference.
    """
    require_known(name, rig.file.thermometer, "thermometer")
    thermometer, curve = rig.file.thermometer[name], rig.curves[name]
    is_resistor = curve.unit == "ohm"
    v_per_reading = rig.file.current_source[thermometer.source].current_a if is_resistor else 1.0
    signal_v = float(curve.reading(kelvin)) * v_per_reading
    v_per_log_current = signal_v if is_resistor else _DIODE_V_PER_LOG_CURRENT
    range_v = min((v for v in ACCURACY_V if v >= thermometer.range_v), default=max(ACCURACY_V))
    measurement = Measurement(
        sensor=name,
        source=thermometer.source,
        slope_v_per_k=float(curve.slope(kelvin)) * v_per_reading,
        step_v=CODE_SHARE * thermometer.range_v,
        current_v=v_per_log_current * thermometer.current_accuracy_percent / 100,
        curve_k=thermometer.curve_uncertainty_k or 0.0,
        scatter_v=SCATTER_V[range_v] if thermometer.scatter_v is None else thermometer.scatter_v,
        daq_v=0.0 if nulled and is_resistor else ACCURACY_V[range_v],  # a diode cannot be reversed
    )
    if thermometer.calibrated_against is None:
        return measurement.budget()
    was_nulled = not thermometer.calibrated_with_offsets
    reference = thermometer_budget(rig, thermometer.calibrated_against, kelvin, nulled=was_nulled)
    return measurement.budget(reference)
