"""One helium pulsating heat pipe that stays open to its tank, and is driven by its heat leak.

room ~ shield - cold head - condenser - adiabatic part - evaporator
"""

import math
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from sim_hw.plants.cooled import CooledPlant
from sim_hw.plants.cooler import Ripple, Stage
from sim_hw.plants.irregularities import Irregularities, SectionNodes
from sim_hw.plants.materials import HELIUM_J_PER_KG_K, helium_j_per_kg_k
from sim_hw.plants.network import Link
from sim_hw.plants.plant import SAMPLE_S, Description, Floats, Plant, Settings, Start, State
from sim_hw.plants.pulsation import PulsatingSettings

_SHIELD, _HEAD, _CONDENSER, _ADIABATIC, _EVAPORATOR = range(5)

_ROOM_K = 300.0
_SHIELD_RADIATION_W_PER_K4 = 1.22 / _ROOM_K**4
_IDLE_COOLER_W_PER_K = 0.01  # a stopped cooler conducts between its stages
_STILL_W_PER_K = 0.045  # walls and gas alone
_LIQUID_GOES_K = (5.5, 7.0)  # as the condenser warms through this span
_ADIABATIC_COPPER_KG = 0.05
_HELIUM_SHARES = np.array([0, 0, 0.6, 0.2, 0.2])
_MOST_DRIVE = 2.0  # in full powers: the flow is not known to change any further


class ChargeRow(Settings):
    """What was measured at one charge, with the heater off."""

    fill_percent: float = Field(gt=0, lt=100)
    tank_before_kpa: PositiveFloat
    tank_after_kpa: PositiveFloat
    leak_w: PositiveFloat
    conductance_w_per_k: PositiveFloat
    joint_w_per_k: PositiveFloat
    """From the condenser to the cold head."""


class OpenPipeSettings(PulsatingSettings):
    """The `[simulation]` table of a helium pipe that is open to its tank."""

    section: str
    charges: list[ChargeRow] = Field(min_length=1)
    tank_m3: PositiveFloat
    lines_m3: NonNegativeFloat
    pipe_m3: PositiveFloat
    shield: Stage
    cold_head: Stage
    condenser_copper_kg: PositiveFloat = 2.0
    evaporator_copper_kg: PositiveFloat = 1.0
    full_power_w: PositiveFloat
    """The heater's power that `full_power_share` and `full_power_period_s` are for."""
    full_power_share: float = Field(gt=0, le=1)
    """Of the conductance with the heater off."""
    period_s: PositiveFloat
    full_power_period_s: PositiveFloat
    lead_share: NonNegativeFloat = 0.0
    """What the heater's leads add, over the heater's own power."""
    condenser_swing_w: NonNegativeFloat = 0.11
    evaporator_swing_w: NonNegativeFloat = 0.08
    """Gas that surges to and from the tank warms and cools both ends together."""

    @model_validator(mode="after")
    def _charges_fit(self) -> Self:
        if any(b.fill_percent <= a.fill_percent for a, b in pairwise(self.charges)):
            raise ValueError("each charge's fill_percent must be above the one before")
        for row in self.charges:
            if row.tank_after_kpa * (self.tank_m3 + self.lines_m3) >= (
                row.tank_before_kpa * self.tank_m3
            ):
                raise ValueError(f"a tank that falls to {row.tank_after_kpa:g} kPa fills nothing")
        return self

    @property
    def usual_load_w(self) -> float:
        return min(row.leak_w for row in self.charges)

    @property
    def base_k(self) -> float:
        return self.cold_head.temperature_under_k(0)

    @property
    def pulsation_band_hz(self) -> tuple[float, float]:
        rest_hz, full_hz = 1 / self.period_s, 1 / self.full_power_period_s
        return min(rest_hz, full_hz), max(rest_hz, full_hz)

    def build(self, start: Start, fill_percent: float | None, seed: int = 0) -> Plant:
        if fill_percent is None:
            best = max(self.charges, key=lambda row: row.conductance_w_per_k)
            return OpenPipe(self, start, best, seed)
        fills = [row.fill_percent for row in self.charges]
        if not fills[0] <= fill_percent <= fills[-1]:
            raise ValueError(f"its plant is known for fills from {fills[0]:g} to {fills[-1]:g} %")
        between = {
            key: float(np.interp(fill_percent, fills, [getattr(row, key) for row in self.charges]))
            for key in ChargeRow.model_fields
        }
        return OpenPipe(self, start, ChargeRow(**between), seed)


class OpenPipe(CooledPlant):
    """A helium pulsating heat pipe of one section, open to its tank."""

    ports = ("tank",)

    def __init__(
        self, settings: OpenPipeSettings, start: Start, charge: ChargeRow, seed: int
    ) -> None:
        self._settings, self._charge = settings, charge
        parts = ("condenser", "adiabatic", "evaporator")
        self.places = ("shield", "cold_head", *(f"{settings.section}.{part}" for part in parts))
        shield_k = settings.shield.temperature_under_k(_SHIELD_RADIATION_W_PER_K4 * _ROOM_K**4)
        self._leak_w = self._load_w = charge.leak_w + settings.parasitic_w
        head_k = settings.cold_head.temperature_under_k(self._leak_w)
        condenser_k = head_k + self._leak_w / charge.joint_w_per_k
        rise_k = self._leak_w / charge.conductance_w_per_k
        cold_k = [shield_k, head_k, condenser_k, condenser_k + rise_k / 2, condenser_k + rise_k]
        copper_kg = [
            settings.shield.copper_kg,
            settings.cold_head.copper_kg,
            settings.condenser_copper_kg,
            _ADIABATIC_COPPER_KG,
            settings.evaporator_copper_kg,
        ]
        stages = {_SHIELD: settings.shield, _HEAD: settings.cold_head}
        super().__init__(cold_k if start == "cold" else [_ROOM_K] * len(cold_k), copper_kg, stages)
        self._ripple = Ripple(settings.ripple)
        self._conductance_w_per_k = charge.conductance_w_per_k
        self._phase = self._flowing = 0.0
        nodes = [SectionNodes(_CONDENSER, (_ADIABATIC, _EVAPORATOR))]
        self._irregularities = Irregularities(
            settings, seed, self._network.temperatures_k, nodes, cooled=[_HEAD]
        )

        # A mass balance in ideal gas, with a factor that makes the cold pipe as dense as measured.
        self._total_kj_per_k = charge.tank_before_kpa * settings.tank_m3 / _ROOM_K
        self._warm_m3_per_k = (settings.tank_m3 + settings.lines_m3) / _ROOM_K
        pipe_kj_per_k = self._total_kj_per_k - charge.tank_after_kpa * self._warm_m3_per_k
        self._pipe_kg = 1000 * pipe_kj_per_k / HELIUM_J_PER_KG_K
        self._denser = pipe_kj_per_k * condenser_k / (charge.tank_after_kpa * settings.pipe_m3)

    def describe(self) -> Description:
        charge = self._charge.model_dump(include={"fill_percent", "tank_before_kpa"})
        return charge | self._settings.describe_roughness()

    def state(self) -> State:
        return super().state() | {"phase_rad": self._phase}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._phase = float(state["phase_rad"])

    def _made_irregular(self, temperatures_k: Floats, first_sample: int) -> Floats:
        return self._irregularities.laid_over(
            temperatures_k, first_sample, loads_w=[self._load_w], vigour=self._flowing
        )

    def _add_heat(self, heat_w: Floats, kelvin: list[float]) -> None:
        settings, samples = self._settings, heat_w.shape[1]
        drive = min(float(heat_w[_EVAPORATOR].sum()) / samples / settings.full_power_w, _MOST_DRIVE)
        flowing = float(np.interp(kelvin[_CONDENSER], _LIQUID_GOES_K, (1, 0)))
        self._flowing, self._load_w = flowing, self._leak_w + drive * settings.full_power_w
        flow_w_per_k = self._charge.conductance_w_per_k * settings.full_power_share**drive
        self._conductance_w_per_k = round(
            _STILL_W_PER_K + flowing * (flow_w_per_k - _STILL_W_PER_K), 4
        )

        heat_w[_SHIELD] += _SHIELD_RADIATION_W_PER_K4 * (_ROOM_K**4 - kelvin[_SHIELD] ** 4)
        heat_w[_EVAPORATOR] *= 1 + settings.lead_share
        heat_w[_EVAPORATOR] += self._leak_w * (1 - (kelvin[_EVAPORATOR] / _ROOM_K) ** 2)
        if self.cooler_running:
            heat_w[_HEAD] += self._ripple.heat_w(self._time_s, samples)

        # The period drops sharply with the first heat, so the frequency follows the current.
        rest_hz, full_hz = 1 / settings.period_s, 1 / settings.full_power_period_s
        turn = 2 * math.pi * SAMPLE_S * max(rest_hz + (full_hz - rest_hz) * math.sqrt(drive), 0.0)
        swing = flowing * np.sin(self._phase + turn * np.arange(samples))
        self._phase = (self._phase + turn * samples) % (2 * math.pi)
        heat_w[_CONDENSER] += settings.condenser_swing_w * swing
        heat_w[_EVAPORATOR] += settings.evaporator_swing_w * swing

    def _links(self) -> list[Link]:
        return [
            (_SHIELD, _HEAD, 0.0 if self.cooler_running else _IDLE_COOLER_W_PER_K),
            (_HEAD, _CONDENSER, self._charge.joint_w_per_k),
            (_CONDENSER, _ADIABATIC, 2 * self._conductance_w_per_k),
            (_ADIABATIC, _EVAPORATOR, 2 * self._conductance_w_per_k),
        ]

    def _fluid_j_per_k(self, kelvin: Floats) -> Floats:
        capacities_j_per_k: Floats = _HELIUM_SHARES * self._pipe_kg * helium_j_per_kg_k(kelvin)
        return capacities_j_per_k

    def _pressure_kpa(self, temperatures_k: Floats) -> Floats:
        condenser_k = temperatures_k[_CONDENSER]
        denser = np.interp(condenser_k, _LIQUID_GOES_K, (self._denser, 1))
        pipe_m3_per_k = denser * self._settings.pipe_m3 / condenser_k
        pressure_kpa: Floats = self._total_kj_per_k / (self._warm_m3_per_k + pipe_m3_per_k)
        return pressure_kpa
