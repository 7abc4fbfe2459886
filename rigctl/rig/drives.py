"""Watts into volts at a heater, and whether the rig's wiring and limits allow them."""

import math
from collections.abc import Mapping, Sequence

from drivers import Waveform
from drivers.waveform import OFF
from rigctl.common.errors import InputError
from rigctl.common.toml_schema import require_known
from rigctl.rig.rig import Rig

Drives = Mapping[str, Waveform]
"""Volts for each heater. One that is left out is off."""

ROUNDING = 1 + 1e-9
_PARALLEL_TOLERANCE = 0.02  # equal powers in heaters matched to 1 % need nearly equal volts


def steady_drives(rig: Rig, power_w: Mapping[str, float]) -> dict[str, Waveform]:
    drives = {}
    for name, watts in power_w.items():
        require_known(name, rig.file.heater, "heater")
        if not 0 <= watts < math.inf:
            raise InputError(f"{name}: the power must be a finite number, 0 or more; found {watts}")
        drives[name] = Waveform(math.sqrt(watts * rig.file.heater[name].resistance_ohm))
    return drives


def with_shared_supplies(rig: Rig, power_w: Mapping[str, float]) -> dict[str, float]:
    """Add the other heaters of each supply. They share its voltage, so one power decides all."""
    heaters, all_w = rig.file.heater, dict(power_w)
    for name, watts in power_w.items():
        for other in rig.file.supply[rig.supply_of[name]].heaters:
            ratio = heaters[name].resistance_ohm / heaters[other].resistance_ohm
            all_w.setdefault(other, watts * ratio)
    return all_w


def mean_power_w(rig: Rig, drives: Drives) -> dict[str, float]:
    heaters = rig.file.heater
    return {
        name: each.mean_square_v2 / heaters[name].resistance_ohm for name, each in drives.items()
    }


def limit_v(rig: Rig, heater: str) -> float:
    """The most that this heater may get: its own limit, or its supply's."""
    return min(rig.file.heater[heater].limit_v, rig.file.supply[rig.supply_of[heater]].max_v)


def safe_level(rig: Rig, heaters: Sequence[str]) -> tuple[float, float]:
    """A voltage, and a power, that all these heaters can take at once, well within the limits."""
    ohms = [rig.file.heater[name].resistance_ohm for name in heaters]
    share_v = (rig.file.limits.total_power_w / len(heaters) * min(ohms)) ** 0.5
    volts = 0.6 * min(share_v, *(limit_v(rig, name) for name in heaters))
    return volts, volts**2 / max(ohms)


def check_drives(rig: Rig, drives: Drives) -> None:
    for name, drive in drives.items():
        require_known(name, rig.file.heater, "heater")
        if drive == OFF:
            continue
        if name not in rig.supply_of:
            raise InputError(f"{name} is on no supply.{_other_wirings(rig, name)}")
        if drive.amplitude_v and not rig.file.supply[rig.supply_of[name]].plays_sines:
            raise InputError(f"{name} is on supply {rig.supply_of[name]}, which cannot play a sine")
        if not drive.peak_v <= limit_v(rig, name) * ROUNDING:
            resistance_ohm, most_v = rig.file.heater[name].resistance_ohm, limit_v(rig, name)
            raise InputError(
                f"{name} would reach {drive.peak_v * drive.peak_v / resistance_ohm:.4g} W "
                f"({drive.peak_v:.4g} V), over its limit of {most_v**2 / resistance_ohm:.4g} W "
                f"({most_v:.4g} V)"
            )
        for other in rig.file.supply[rig.supply_of[name]].heaters:
            pairs = zip(drive, drives.get(other, OFF), strict=True)
            if not all(math.isclose(a, b, rel_tol=_PARALLEL_TOLERANCE) for a, b in pairs):
                raise InputError(
                    f"{name} and {other} share supply {rig.supply_of[name]}, so they cannot differ"
                )
    total_w, limit_w = sum(mean_power_w(rig, drives).values()), rig.file.limits.total_power_w
    if total_w > limit_w * ROUNDING:
        raise InputError(
            f"the heaters would total {total_w:.4g} W, over the limit of {limit_w:g} W"
        )


def check_setpoint(rig: Rig, loop_name: str, setpoint_k: float) -> None:
    require_known(loop_name, rig.file.loop, "loop")
    loop = rig.file.loop[loop_name]
    lowest_k, highest_k = 0.0, loop.zone[-1].up_to_k
    if thermometer := rig.file.thermometer.get(loop.sensor):  # or else it is derived
        lowest_k, curve_k = rig.curves[loop.sensor].kelvin_range
        highest_k = min(highest_k, curve_k, thermometer.max_k or math.inf)
    if not (lowest_k <= setpoint_k <= highest_k and setpoint_k):
        raise InputError(
            f"the {loop_name} setpoint must be from {lowest_k:.4g} to {highest_k:.4g} K; "
            f"found {setpoint_k:g}"
        )


def _other_wirings(rig: Rig, heater: str) -> str:
    names = [
        name
        for name, changes in rig.file.wiring.items()
        if any(heater in heaters for heaters in changes.values())
    ]
    return f" Plug it in and pass --wiring {' or '.join(names)}." if names else ""
