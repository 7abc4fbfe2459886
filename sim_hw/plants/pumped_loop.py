"""A nitrogen capillary pumped loop on a cryocooler, with a hot and a cold reservoir.

The cold reservoir's temperature sets the pressure, and so the saturation temperature. Heating it
drives liquid through the evaporator to the hot reservoir, which cools the wick until it is wet.
A wet wick carries heat to the condenser, until it cannot pump the flow or its liquid boils.
"""

import math
from functools import lru_cache

import numpy as np
from pydantic import Field, PositiveFloat

from sim_hw.plants import nitrogen
from sim_hw.plants.cooled import CooledPlant
from sim_hw.plants.cooler import Stage
from sim_hw.plants.irregularities import Irregularities, SectionNodes
from sim_hw.plants.network import Link
from sim_hw.plants.plant import (
    SAMPLE_S,
    Description,
    Floats,
    Plant,
    PlantSettings,
    Settings,
    Start,
    State,
)

_HEAD, _CONDENSER, _RESERVOIR, _EVAPORATOR, _SHIELD, _VAPOUR_LINE = range(6)

_SMALL_PARTS_COPPER_KG = 0.001
_EVAPORATOR_LEAK_W_PER_K, _SHIELD_LEAK_W_PER_K = 0.0005, 0.001  # from the room
_TUBES_W_PER_K = 0.0003  # from the evaporator to the condenser
_SHIELD_W_PER_K = 0.05  # to the condenser
_VAPOUR_LINE_W_PER_K = 0.01  # to the evaporator
_VAPOUR_W_PER_K = 0.5  # from its line to flowing vapour
_WETS_WITHIN_K = 0.5
_LEAST_SUBCOOLING_K = 0.3
_DRIES_IN_S = 30.0
_SURROUNDINGS_SHARE = 0.95  # of the cold start's temperature
_RESERVOIR_K = np.geomspace(10, 1000, 8000)


class WickSettings(Settings):
    """The wick and the vapour line, which together set the capillary limit."""

    pore_radius_m: PositiveFloat
    line_diameter_m: PositiveFloat
    vapour_length_m: PositiveFloat
    loss_factor: float = Field(default=1.0, ge=1)
    """The whole loop's pressure drop, over that of its vapour line."""


class PumpedLoopSettings(PlantSettings):
    """The `[simulation]` table of a capillary pumped loop."""

    charge_kpa: float = Field(gt=0, le=3000)
    """With the whole loop at room temperature."""
    room_k: float = Field(default=294.0, gt=130)
    hot_m3: PositiveFloat
    cold_m3: PositiveFloat
    most_liquid_share: float = Field(default=0.85, gt=0, le=1)
    """Of the cold volume, when the reservoir is full. The rest carries vapour."""
    wick: WickSettings
    cold_head: Stage
    cold_start_k: PositiveFloat = 80.0
    """Of the condenser and the reservoir. A cooler's own base would freeze the nitrogen."""
    evaporator_w_per_k: PositiveFloat = 1.0
    """From its shell to the fluid."""
    strap_w_per_k: PositiveFloat = 0.15
    """From the cold reservoir to the condenser."""
    joint_w_per_k: PositiveFloat = 3.0
    """From the condenser to the cold head."""
    condenser_copper_kg: PositiveFloat = 0.15
    reservoir_copper_kg: PositiveFloat = 0.08
    evaporator_copper_kg: PositiveFloat = 0.03

    @property
    def usual_load_w(self) -> float:
        return self.evaporator_w_per_k  # for 1 K of superheat

    @property
    def base_k(self) -> float:
        return _SURROUNDINGS_SHARE * self.cold_start_k

    def build(self, start: Start, fill_percent: float | None, seed: int = 0) -> Plant:
        if fill_percent is not None:
            raise ValueError("a pumped loop takes no --fill: set simulation.charge_kpa")
        return PumpedLoop(self, start, seed)


class PumpedLoop(CooledPlant):
    """A nitrogen capillary pumped loop, which must be primed before it carries heat."""

    places = ("cold_head", "condenser", "reservoir", "evaporator", "shield", "vapour_line")
    ports = ("hot_reservoir",)

    def __init__(self, settings: PumpedLoopSettings, start: Start, seed: int) -> None:
        self._settings = settings
        start_k = _starting_k(settings, start)
        bodies_kg = [
            settings.cold_head.copper_kg,
            settings.condenser_copper_kg,
            settings.reservoir_copper_kg,
            settings.evaporator_copper_kg,
        ]
        super().__init__(
            start_k, bodies_kg + [_SMALL_PARTS_COPPER_KG] * 2, {_HEAD: settings.cold_head}
        )
        self._kg_per_kpa_m3 = 1000 / (nitrogen.GAS_CONSTANT_J_PER_KG_K * settings.room_k)
        self._hot_kg_per_kpa = self._kg_per_kpa_m3 * settings.hot_m3
        self._charge_kg = (
            self._kg_per_kpa_m3 * settings.charge_kpa * (settings.hot_m3 + settings.cold_m3)
        )
        self._table_kpa = self._pressures_kpa(_RESERVOIR_K)
        self._table_saturation_k = nitrogen.boiling_k(self._table_kpa)
        self._kpa = float(np.interp(start_k[_RESERVOIR], _RESERVOIR_K, self._table_kpa))
        self._outflow_kg_per_s = 0.0
        self._starved_s = 0.0
        self.is_primed = False
        self._wet_rise_k = 0.0
        nodes = [SectionNodes(_CONDENSER, (_EVAPORATOR,))]
        self._irregularities = Irregularities(
            settings, seed, np.zeros(len(start_k)), nodes, cooled=[_HEAD]
        )

    def describe(self) -> Description:
        return {"charge_kpa": self._settings.charge_kpa, **self._settings.describe_roughness()}

    def state(self) -> State:
        return super().state() | {
            "pressure_kpa": self._kpa,
            "outflow_kg_per_s": self._outflow_kg_per_s,
            "starved_s": self._starved_s,
            "wet_rise_k": self._wet_rise_k,
            "is_primed": self.is_primed,
        }

    def restore(self, state: State) -> None:
        super().restore(state)
        self._kpa = float(state["pressure_kpa"])
        self._outflow_kg_per_s = float(state["outflow_kg_per_s"])
        self._starved_s = float(state["starved_s"])
        self._wet_rise_k = float(state["wet_rise_k"])
        self.is_primed = bool(state["is_primed"])

    def _made_irregular(self, temperatures_k: Floats, first_sample: int) -> Floats:
        """The rise that has a tail is a wet evaporator's superheat. A dry one carries no load."""
        rises_k = np.full((1, temperatures_k.shape[1]), self._wet_rise_k)
        return self._irregularities.laid_over(temperatures_k, first_sample, rises_k=rises_k)

    def _pressures_kpa(self, reservoir_k: Floats) -> Floats:
        """The reservoir's vapour pressure, unless it is full of liquid or has none."""
        settings = self._settings
        liquid_m3 = settings.most_liquid_share * settings.cold_m3
        liquid_kg = liquid_m3 * nitrogen.liquid_kg_per_m3(reservoir_k)
        full_kpa = (self._charge_kg - liquid_kg) / self._hot_kg_per_kpa
        gas_m3 = settings.hot_m3 + settings.cold_m3 * settings.room_k / reservoir_k
        empty_kpa = self._charge_kg / (self._kg_per_kpa_m3 * gas_m3)
        return np.minimum(
            np.maximum(nitrogen.vapour_pressure_kpa(reservoir_k), full_kpa), empty_kpa
        )

    def _pressure_kpa(self, temperatures_k: Floats) -> Floats:
        kpa: Floats = np.interp(temperatures_k[_RESERVOIR], _RESERVOIR_K, self._table_kpa)
        before_kpa, self._kpa = self._kpa, float(kpa[-1])
        moved_kg = (self._kpa - before_kpa) * self._hot_kg_per_kpa
        self._outflow_kg_per_s = moved_kg / (len(kpa) * SAMPLE_S)
        return kpa

    def _add_heat(self, heat_w: Floats, kelvin: list[float]) -> None:
        settings, outflow_kg_per_s = self._settings, self._outflow_kg_per_s
        saturation_k = float(np.interp(kelvin[_RESERVOIR], _RESERVOIR_K, self._table_saturation_k))
        latent_j_per_kg, limit_w = _latent_heat_and_limit(settings.wick, round(saturation_k, 1))
        superheat_k = kelvin[_EVAPORATOR] - saturation_k
        carried_w = settings.evaporator_w_per_k * superheat_k

        is_fed = nitrogen.FREEZING_K < kelvin[_CONDENSER] < saturation_k - _LEAST_SUBCOOLING_K
        is_starved = not is_fed or carried_w > limit_w
        self._starved_s = self._starved_s + heat_w.shape[1] * SAMPLE_S if is_starved else 0.0
        is_flushed = is_fed and outflow_kg_per_s > 0 and superheat_k < _WETS_WITHIN_K
        self.is_primed = is_flushed or (self.is_primed and self._starved_s < _DRIES_IN_S)

        net_w = [0.0] * len(kelvin)
        net_w[_EVAPORATOR] = _EVAPORATOR_LEAK_W_PER_K * (settings.room_k - kelvin[_EVAPORATOR])
        net_w[_SHIELD] = _SHIELD_LEAK_W_PER_K * (settings.room_k - kelvin[_SHIELD])
        net_w[_EVAPORATOR] += _parasitic_w_per_k(settings) * (settings.room_k - kelvin[_EVAPORATOR])
        drying = math.exp(-heat_w.shape[1] * SAMPLE_S / _DRIES_IN_S)
        self._wet_rise_k = superheat_k if self.is_primed else drying * self._wet_rise_k
        if self.is_primed:
            vapour_w = _VAPOUR_W_PER_K * (kelvin[_VAPOUR_LINE] - saturation_k)
            net_w[_EVAPORATOR] -= carried_w
            net_w[_VAPOUR_LINE] -= vapour_w
            net_w[_CONDENSER] += carried_w + vapour_w
        elif is_fed and outflow_kg_per_s > 0:
            boiling_j_per_kg = latent_j_per_kg + nitrogen.GAS_J_PER_KG_K * superheat_k
            net_w[_EVAPORATOR] -= outflow_kg_per_s * boiling_j_per_kg
        if outflow_kg_per_s < 0:  # gas that comes back is taken to be cooled on its way
            net_w[_CONDENSER] -= outflow_kg_per_s * latent_j_per_kg
        heat_w += np.array(net_w)[:, None]

    def _links(self) -> list[Link]:
        return [
            (_HEAD, _CONDENSER, self._settings.joint_w_per_k),
            (_CONDENSER, _RESERVOIR, self._settings.strap_w_per_k),
            (_CONDENSER, _EVAPORATOR, _TUBES_W_PER_K),
            (_CONDENSER, _SHIELD, _SHIELD_W_PER_K),
            (_EVAPORATOR, _VAPOUR_LINE, _VAPOUR_LINE_W_PER_K),
        ]

    def _sinks_w_per_k(self) -> dict[int, float]:
        wet = {_EVAPORATOR: self._settings.evaporator_w_per_k, _VAPOUR_LINE: _VAPOUR_W_PER_K}
        return wet if self.is_primed else {}

    def _fluid_j_per_k(self, kelvin: Floats) -> Floats:
        capacities_j_per_k = np.zeros(len(kelvin))
        cold_kg = self._charge_kg - self._kpa * self._hot_kg_per_kpa
        capacities_j_per_k[_RESERVOIR] = cold_kg * nitrogen.LIQUID_J_PER_KG_K
        return capacities_j_per_k


def _parasitic_w_per_k(settings: PumpedLoopSettings) -> float:
    """It comes from the room, so it cannot heat a dry evaporator beyond that."""
    return settings.parasitic_w / max(settings.room_k - settings.cold_start_k, 1.0)


def _starting_k(settings: PumpedLoopSettings, start: Start) -> list[float]:
    """When cold, the evaporator is still dry, and hangs between the room and the condenser."""
    room_k = settings.room_k
    cold_k = room_k if start == "warm" else settings.cold_start_k
    dry_k, shield_k = (
        (room_k * leak + cold_k * link) / (leak + link)
        for leak, link in (
            (_EVAPORATOR_LEAK_W_PER_K + _parasitic_w_per_k(settings), _TUBES_W_PER_K),
            (_SHIELD_LEAK_W_PER_K, _SHIELD_W_PER_K),
        )
    )
    return [cold_k, cold_k, cold_k, dry_k, shield_k, dry_k]


@lru_cache(maxsize=1024)
def _latent_heat_and_limit(wick: WickSettings, saturation_k: float) -> tuple[float, float]:
    """The limit is the load whose pressure drop, with f = 0.281 Re^-0.2375, equals 2σ/r."""
    fluid, diameter_m = nitrogen.saturated(saturation_k), wick.line_diameter_m
    area_m2 = math.pi * diameter_m**2 / 4
    one_watt_kg_per_m2_s = 1 / fluid.latent_j_per_kg / area_m2
    friction = 0.281 * (one_watt_kg_per_m2_s * diameter_m / fluid.vapour_viscosity_pa_s) ** -0.2375
    dynamic_pa = one_watt_kg_per_m2_s**2 / (2 * fluid.vapour_kg_per_m3)
    one_watt_pa = wick.loss_factor * friction * wick.vapour_length_m / diameter_m * dynamic_pa
    head_pa = 2 * fluid.tension_n_per_m / wick.pore_radius_m
    return fluid.latent_j_per_kg, (head_pa / one_watt_pa) ** (1 / (2 - 0.2375))
