"""A random campaign and random faults, from a seed."""

import random
from typing import Any

import tomlkit

from rigctl.rig.rig import Rig

RIGS = ("php-300", "php-1000", "php-2013", "ccpl-5")

# The loads, the most watts on each, and the span of the condenser's setpoint.
_USE = {
    "php-300": (["H1", "H3", "H5"], 0.45, (3.6, 5.2)),
    "php-1000": (["H1", "H3", "H5"], 0.45, (3.6, 5.2)),
    "php-2013": (["H1"], 0.085, None),
    "ccpl-5": (["H_evap"], 5.0, (79.5, 81.0)),
}
_SENSOR_FAULTS = ("open", "short", "frozen", "nan", "reversed", "loose", "heat", "hum")
_GAUGE_FAULTS = ("short", "frozen", "nan", "reversed", "pressure")
_HEATER_FAULTS = ("open", "short", "stuck", "gain", "runaway", "frozen", "nan")
_DAQ_FAULTS = ("overrun", "timeout", "unplug", "edges", "underflow", "slow")


def random_campaign(rig: Rig, generator: random.Random) -> tuple[str, float]:
    """Its text, and how long it takes."""
    heaters, most_w, setpoints_k = _USE[rig.name]
    steps: list[dict[str, Any]] = []
    setpoint_k = None
    for _ in range(generator.randint(2, 5)):
        step: dict[str, Any] = {"kind": "hold", "duration_s": generator.randint(30, 180)}
        power_w = most_w * generator.uniform(0.03, 1)
        if generator.random() < 0.25 and rig.file.supply[rig.supply_of[heaters[0]]].plays_sines:
            offset_v = 0.8 * (power_w * rig.file.heater[heaters[0]].resistance_ohm) ** 0.5
            step |= {"kind": "sine", "heaters": heaters, "offsets_v": [offset_v]}
            step |= {"amplitude_v": offset_v * generator.uniform(0.1, 0.4)}
            step |= {"frequencies_hz": [generator.choice([0.2, 0.5, 1.0, 2.0, 4.0])]}
        else:
            step["power_w"] = {name: power_w * generator.uniform(0.5, 1) for name in heaters}
        if setpoints_k and (rig.name == "ccpl-5" or generator.random() < 0.6):
            # A setpoint is often kept, so that there are steps which reach theirs.
            if not setpoint_k or generator.random() < 0.3:
                setpoint_k = round(generator.uniform(*setpoints_k), 2)
            step["setpoints_k"] = {"condenser": setpoint_k}
        if "reservoir" in rig.file.loop and generator.random() < 0.4:
            step["setpoints_k"]["reservoir"] = step["setpoints_k"]["condenser"] + 4
        if generator.random() < 0.3:
            step["settle"] = {"min_s": 30}
        steps.append(step)
    text = tomlkit.dumps({"retries": generator.choice([0, 3]), "step": steps})
    return text, sum(step["duration_s"] for step in steps)


def random_faults(rig: Rig, duration_s: float, generator: random.Random) -> list[str]:
    """One to four, of which about half come and go."""
    file, heaters = rig.file, list(rig.supply_of)
    choices = [
        (_SENSOR_FAULTS, list(file.thermometer)),
        (_SENSOR_FAULTS, [loop.sensor for loop in file.loop.values()] or list(file.thermometer)),
        (_GAUGE_FAULTS, list(file.pressure)),
        (_HEATER_FAULTS, heaters),
        (_DAQ_FAULTS, list(file.daq)),
        (("stop",), ["cooler"]),
    ]
    faults = []
    for kinds, targets in generator.choices(
        choices, [3, 2, 2, 3, 3, 0.5], k=generator.randint(1, 4)
    ):
        length_s = 0.04 * 5000 ** generator.random()  # from two samples to 200 s
        fault = f"{generator.choice(kinds)}:{generator.choice(targets)}"
        fault += f"@{generator.uniform(1, duration_s):.2f}+{length_s:.2f}"
        if generator.random() < 0.5:
            fault += f"/{length_s + 0.1 * 600 ** generator.random():.2f}"
        faults.append(fault)
    return faults
