"""Draw a healthy but unkind rig from a seed, in proportion to its plant and its wiring."""

import math
from typing import Any

from sim_hw.plants.plant import PlantSettings
from sim_hw.plants.pulsation import PulsatingSettings
from sim_hw.random_streams import random_stream
from sim_hw.wiring import Wiring

_HEATER_HUM_SHARE = 0.006  # of the smallest range of a sense line: 60 mV on 10 V


def roughened(settings: PlantSettings, wiring: Wiring, seed: int) -> PlantSettings:
    """A key that the rig file states is kept, and changes no other key's draw."""

    def even(key: str, least: float, most: float) -> float:
        return float(f"{random_stream(seed, 'rough', key).uniform(least, most):.4g}")

    def by_ratio(key: str, least: float, most: float) -> float:
        """As likely to be in one decade as in another."""
        return float(f"{most * math.exp(even(key, math.log(least / most), 0)):.3g}")

    load_w, base_k = settings.usual_load_w, settings.base_k
    heater_range_v = min((heater.range_v for heater in wiring.heaters), default=0.0)
    drawn: dict[str, Any] = {
        "slow_share": even("slow_share", 0, 0.3),
        "slow_s": even("slow_s", 300, 1500),
        "parasitic_w": by_ratio("parasitic_w", 0.002 * load_w, 0.04 * load_w),
        "wander_k": by_ratio("wander_k", 1e-4 * base_k, 1e-3 * base_k),
        "sensor_lag_s": by_ratio("sensor_lag_s", 0.02, 0.5),
        "sensor_dead_time_s": round(0.02 * round(even("sensor_dead_time_s", 0, 25)), 2),
        "supply_lag_s": by_ratio("supply_lag_s", 0.02, 0.3),
        "supply_gain": {s.name: even(f"supply_gain {s.name}", 0.98, 1.02) for s in wiring.supplies},
        "mains_hz": 60.0 if even("mains_hz", 0, 1) < 0.7 else 50.0,
        "thermometer_hum_v": by_ratio("thermometer_hum_v", 2e-5, 1e-3),
        "heater_hum_v": even("heater_hum_v", 0, _HEATER_HUM_SHARE * heater_range_v),
        "spikes_per_hour": by_ratio("spikes_per_hour", 1, 20),
        "spike_v": by_ratio("spike_v", 0.001, 0.02),
    }
    ripple = {}
    if isinstance(settings, PulsatingSettings):
        drawn |= {
            "dome_oscillation_k": even("dome_oscillation_k", 0.3, 0.7),
            "dome_oscillation_hz": even("dome_oscillation_hz", *settings.pulsation_band_hz),
            "dome_oscillation_q": by_ratio("dome_oscillation_q", 3, 10),
            "dome_oscillation_from_w": even("dome_oscillation_from_w", 0.3 * load_w, 0.8 * load_w),
        }
        shape = {"frequency_hz": even("ripple_hz", 1, 1.7), "scale": by_ratio("ripple", 0.1, 1.5)}
        stated = settings.ripple.model_fields_set
        stated = stated | {"scale"} if "amplitudes_w" in stated else stated
        ripple["ripple"] = settings.ripple.model_copy(update=_without(shape, stated))
    return settings.model_copy(update=_without(drawn, settings.model_fields_set) | ripple)


def _without(drawn: dict[str, Any], stated: set[str]) -> dict[str, Any]:
    return {key: value for key, value in drawn.items() if key not in stated}
