"""The uncertainty budget of a rig's thermometers."""

from calibration.uncertainty_terms import Budget, Measurement, standard
from drivers.ni.models import ACCURACY_V, CODE_SHARE, GAIN_ERROR, SCATTER_V, listed_range_v
from rigctl.common.toml_schema import require_known
from rigctl.rig.channel_tables import ChannelTable
from rigctl.rig.instrument_tables import split_pin
from rigctl.rig.rig import Rig

_DIODE_V_PER_LOG_CURRENT = 0.052  # 2kT/q at room temperature
_SELF_HEATING_K2_PER_W = 8400.0  # an allowance: 2000 K/W at 4.2 K, and less when warmer


def thermometer_budget(
    rig: Rig, name: str, kelvin: float, *, nulled: bool, readings: float = 1
) -> Budget:
    """The budget of a mean of this many readings. Off the curve, its total is NaN.

    Terms with the same cause are the same error, and so cancel in a difference.
    """
    require_known(name, rig.file.thermometer, "thermometer")
    thermometer, curve = rig.file.thermometer[name], rig.curves[name]
    is_resistor = curve.unit == "ohm"
    current_a = rig.file.current_source[thermometer.source].current_a
    v_per_reading = current_a if is_resistor else 1.0
    signal_v = float(curve.reading(kelvin)) * v_per_reading
    v_per_log_current = signal_v if is_resistor else _DIODE_V_PER_LOG_CURRENT
    range_v = listed_range_v(thermometer.range_v)
    scatter_v = SCATTER_V[range_v] if thermometer.scatter_v is None else thermometer.scatter_v
    heating_k_per_w = thermometer.self_heating_k_per_w
    if heating_k_per_w is None:  # a calibration in place has the self-heating in its curve
        heating_k_per_w = 0.0 if thermometer.calibrated_against else _SELF_HEATING_K2_PER_W / kelvin
    daq_range, gain_share = gain_error(thermometer)
    measurement = Measurement(
        sensor=name,
        source=thermometer.source,
        slope_v_per_k=float(curve.slope(kelvin)) * v_per_reading,
        step_v=CODE_SHARE * thermometer.range_v,
        current_v=v_per_log_current * thermometer.current_accuracy_percent / 100,
        curve_k=thermometer.curve_uncertainty_k or 0.0,
        scatter_v=scatter_v / readings**0.5,
        daq_v=0.0 if nulled and is_resistor else offset_error_v(thermometer),
        daq_range=daq_range,
        gain_v=gain_share * signal_v,
        heating_k=standard(heating_k_per_w * abs(signal_v * current_a)),
    )
    if thermometer.calibrated_against is None:
        return measurement.budget()
    was_nulled = not thermometer.calibrated_with_offsets
    reference = thermometer_budget(
        rig, thermometer.calibrated_against, kelvin, nulled=was_nulled, readings=readings
    )
    return measurement.budget(reference)


def offset_error_v(channel: ChannelTable) -> float:
    """The standard uncertainty of an input's offset, unless it is nulled."""
    return standard(ACCURACY_V[listed_range_v(channel.range_v)])


def gain_error(channel: ChannelTable) -> tuple[str, float]:
    """The inputs that share this one's gain, and its standard uncertainty as a share."""
    range_v = listed_range_v(channel.range_v)
    return f"{split_pin(channel.input)[0]} at {range_v:g} V", standard(GAIN_ERROR[range_v])
