"""The helium in the tank and the pipe, and the fill valve between them."""

import numpy as np
from pydantic import Field

from sim_hw.plants.materials import HELIUM_J_PER_KG_K, closed_vessel_table, helium_kg_per_m3
from sim_hw.plants.plant import Floats, Settings, State, ValveAction

_ROOM_K = 300.0
_KJ_PER_KG_K = HELIUM_J_PER_KG_K / 1000
_FLOW_KG_PER_M3_S_KPA = 0.003  # so that a fill takes a few minutes
_CONDENSING_J_PER_KG = 1.3e5  # from the shield's 25 K to liquid


class ChargeSettings(Settings):
    """The volumes that hold the helium, and the tank's pressure before a fill."""

    pipe_m3: float = Field(gt=0)
    tank_m3: float = Field(gt=0)
    lines_m3: float = Field(ge=0)
    tank_before_kpa: float = Field(gt=0)


class Charge:
    """The helium, shared between the tank and the pipe.

    A pipe that starts warm is open to the tank, and is shut once its fill has condensed.
    """

    def __init__(self, settings: ChargeSettings, fill_percent: float, *, is_warm: bool) -> None:
        self._settings = settings
        self._warm_m3_per_k = (settings.tank_m3 + settings.lines_m3) / _ROOM_K
        self._total_kj_per_k = settings.tank_before_kpa * settings.tank_m3 / _ROOM_K
        self._is_cooling_down = is_warm
        self._is_open = False
        self._hold(helium_kg_per_m3(fill_percent))
        if self._tank_kpa <= 0:
            raise ValueError(f"the tank holds too little helium for a fill of {fill_percent:g} %")

    @property
    def fill_percent(self) -> float:
        empty, full = helium_kg_per_m3(0), helium_kg_per_m3(100)
        return max(100 * (self._density_kg_per_m3 - empty) / (full - empty), 0.0)

    @property
    def pipe_kg(self) -> float:
        return self._density_kg_per_m3 * self._settings.pipe_m3

    def state(self) -> State:
        return {
            "density_kg_per_m3": self._density_kg_per_m3,
            "tank_kpa": self._tank_kpa,
            "valve_is_open": self._is_open,
            "is_cooling_down": self._is_cooling_down,
        }

    def restore(self, state: State) -> None:
        self._hold(float(state["density_kg_per_m3"]))
        self._tank_kpa = float(state["tank_kpa"])
        self._is_open = bool(state["valve_is_open"])
        self._is_cooling_down = bool(state["is_cooling_down"])

    def turn_valve(self, action: ValveAction) -> None:
        self._is_cooling_down, self._is_open = False, action == "open"
        if action == "pump out":
            self._hold(0.0)
            self._tank_kpa = self._settings.tank_before_kpa

    def flow(self, fluid_k: float, duration_s: float) -> float | None:
        """Let gas through the valve if it is open, and return the heat that it brings in W."""
        if not self._is_open:
            return None
        before_kg, before_kg_per_m3 = self.pipe_kg, self._density_kg_per_m3
        drop_kpa = self._tank_kpa - float(np.interp(fluid_k, *self._closed_pipe))
        # Never more than would even out the pressures, were it all to stay gas.
        per_kpa = min(_FLOW_KG_PER_M3_S_KPA * duration_s, 0.5 / (_KJ_PER_KG_K * fluid_k))
        self._hold(min(max(before_kg_per_m3 + per_kpa * drop_kpa, 0.0), helium_kg_per_m3(100)))
        return max(self.pipe_kg - before_kg, 0.0) * _CONDENSING_J_PER_KG / duration_s

    def pressures_kpa(self, fluid_k: Floats) -> Floats:
        """Two rows: the tank, then the pipe."""
        pressures_kpa = np.empty((2, len(fluid_k)))
        pressures_kpa[0] = self._tank_kpa
        pressures_kpa[1] = np.interp(fluid_k, *self._closed_pipe)
        if self._is_cooling_down and pressures_kpa[1, -1] <= self._tank_kpa:
            self._is_cooling_down = False
        if self._is_cooling_down:
            gas_m3_per_k = self._warm_m3_per_k + self._settings.pipe_m3 / fluid_k
            pressures_kpa[:] = np.minimum(self._total_kj_per_k / gas_m3_per_k, pressures_kpa[1])
        return pressures_kpa

    def _hold(self, density_kg_per_m3: float) -> None:
        self._density_kg_per_m3 = density_kg_per_m3
        kelvin, kpa = closed_vessel_table(density_kg_per_m3)
        # Too little helium to condense is a gas, below the saturation pressure.
        gas_kpa = density_kg_per_m3 * _KJ_PER_KG_K * kelvin
        self._closed_pipe = kelvin, kpa if self.fill_percent else np.minimum(kpa, gas_kpa)
        self._tank_kpa = (self._total_kj_per_k - self.pipe_kg * _KJ_PER_KG_K) / self._warm_m3_per_k
