"""The errors of a channel that averaging does not reduce."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np

from drivers.ni.models import CODE_SHARE
from rigctl.analysis.estimate import Estimate, propagate
from rigctl.rig.channel_tables import PressureTable
from rigctl.rig.rig import Rig
from rigctl.thermometry.thermometer_budget import gain_error, offset_error_v, thermometer_budget


def systematic_errors(
    rig: Rig, channel: str, mean_of: Callable[[str], float], *, nulled: bool
) -> Mapping[str, float]:
    """By cause, in the channel's units. A derived channel has those of its sources."""
    file, value = rig.file, mean_of(channel)
    if table := file.derived.get(channel):
        sources = [
            Estimate(mean_of(name), systematic_errors(rig, name, mean_of, nulled=nulled))
            for name in table.sources.values()
        ]
        return propagate(
            lambda *means: float(table.evaluate(file.fluid, *np.array(means)[:, None])[0]), *sources
        ).errors
    if channel in file.thermometer:
        errors: dict[str, float] = defaultdict(float)
        # The scatter is measured from the samples, and a calibration's is in its curve's error.
        for term in thermometer_budget(rig, channel, value, nulled=nulled, readings=math.inf).terms:
            errors[term.cause] += term.kelvin
        return errors
    if channel in file.heater:
        heater = file.heater[channel]
        # Q = V²/R, so dQ/dV = 2V/R.
        w_per_v = 2 * math.sqrt(max(value, 0) / heater.resistance_ohm)
        daq_range, gain_share = gain_error(heater)
        return {
            f"step of {channel}": w_per_v * CODE_SHARE * heater.range_v,
            f"offset of {channel}": w_per_v * offset_error_v(heater),
            f"gain of {daq_range}": 2 * gain_share * value,
        }
    if channel in file.pressure:
        gauge = file.pressure[channel]
        daq_range, gain_share = gain_error(gauge)
        signal_kpa = value + gauge.vacuum_v / gauge.sensitivity_v_per_kpa
        return {
            f"offset of {channel}": gauge_u_kpa(gauge),
            f"gain of {daq_range}": gain_share * signal_kpa,
        }
    return {}


def gauge_u_kpa(gauge: PressureTable) -> float:
    return offset_error_v(gauge) / gauge.sensitivity_v_per_kpa
