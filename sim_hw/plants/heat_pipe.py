"""Sections of a helium pulsating heat pipe on a cryocooler, as a network of energy balances.

room ~ shield - cold head - condenser - top plate - bottom plate (the last three for each section)
"""

import math

import numpy as np
from pydantic import Field

from sim_hw.plants.charge import Charge, ChargeSettings
from sim_hw.plants.cooler import Ripple, Stage
from sim_hw.plants.irregularities import Irregularities, SectionNodes
from sim_hw.plants.materials import HELIUM_CRITICAL_K, copper_j_per_kg_k, helium_j_per_kg_k
from sim_hw.plants.network import Link, ThermalNetwork
from sim_hw.plants.plant import (
    SAMPLE_S,
    Description,
    Floats,
    Plant,
    Start,
    State,
    ValveAction,
    restored,
)
from sim_hw.plants.pulsation import PulsatingSettings
from sim_hw.plants.section import Section, SectionSettings

_SHIELD, _HEAD, _FIRST_SECTION = 0, 1, 2
_PARTS = ("condenser", "top", "bottom")
_CONDENSERS = slice(_FIRST_SECTION, None, len(_PARTS))
_BOTTOMS = slice(_FIRST_SECTION + 2, None, len(_PARTS))
_HELIUM_SHARES = (0.8, 0.1, 0.1)

_ROOM_K = 300.0
_SHIELD_RADIATION_W_PER_K4 = 4.0 / _ROOM_K**4
_SUPPORTS_W_PER_K = 0.0005  # from the shield to the cold head
_IDLE_COOLER_W_PER_K = 0.01  # a stopped cooler conducts between its stages
_FLOW_ENDS_K = (7.0, 15.0)  # the fluid's share fades as the condenser warms through this span
_OSCILLATION_GROWS_K = (HELIUM_CRITICAL_K + 0.4, HELIUM_CRITICAL_K + 2.3)
_REVIEW_EVERY_SAMPLES = 100
_RELINEARISE_AT = 0.04  # a relative change of any temperature or conductance


class HeatPipeSettings(PulsatingSettings):
    """The `[simulation]` table of a closed helium pipe."""

    best_fill_percent: float = Field(gt=0, lt=100)
    charge: ChargeSettings
    shield: Stage
    cold_head: Stage
    section: dict[str, SectionSettings] = Field(min_length=1)
    condenser_copper_kg: float = Field(default=0.4, gt=0)
    plate_copper_kg: float = Field(default=0.12, gt=0)
    joint_w_per_k: float = Field(default=4.0, gt=0)
    """From each condenser to the cold head."""
    top_share: float = Field(default=0.79, gt=0, lt=1)
    """The share of a section's thermal resistance that lies between condenser and top plate."""
    oscillation_hz: float = Field(default=0.147, gt=0)
    oscillation_depth: float = Field(default=0.71, ge=0)
    """Past the critical point, the heat that the fluid carries swings by this share of the load."""
    hysteresis_share: float = Field(default=0.0, gt=-1)
    """A section conducts better by this share once its load has fallen, until it rises again."""
    heat_capacity_scale: float = Field(default=1.0, gt=0)

    def build(self, start: Start, fill_percent: float | None, seed: int = 0) -> Plant:
        fill_percent = self.best_fill_percent if fill_percent is None else fill_percent
        return HeatPipe(self, start, fill_percent, seed)

    @property
    def usual_load_w(self) -> float:
        return min(
            float(np.interp(self.best_fill_percent, each.fill_percent, each.peak_load_w))
            for each in self.section.values()
        )

    @property
    def base_k(self) -> float:
        return self.cold_head.temperature_under_k(0)

    @property
    def pulsation_band_hz(self) -> tuple[float, float]:
        return 0.16, 0.21


class HeatPipe(Plant):
    """A closed helium pulsating heat pipe of several sections, on a two-stage cooler."""

    ports = ("tank", "pipe")

    def __init__(
        self, settings: HeatPipeSettings, start: Start, fill_percent: float, seed: int
    ) -> None:
        self._settings = settings
        self.places = (
            "shield",
            "cold_head",
            *(f"{name}.{part}" for name in settings.section for part in _PARTS),
        )
        self._sections = [
            Section(each, fill_percent, settings.hysteresis_share)
            for each in settings.section.values()
        ]
        self._condensers = range(_FIRST_SECTION, len(self.places), len(_PARTS))
        self._phases = np.radians([[s.oscillation_phase_deg] for s in settings.section.values()])
        self._charge = Charge(settings.charge, fill_percent, is_warm=start == "warm")
        self._ripple = Ripple(settings.ripple)
        self._network = ThermalNetwork(self._starting_k(start))
        self._linearised_at = [0.0] * (len(self.places) + 2 * len(self._sections) + 1)
        self._samples = self._reviewed_samples = 0
        self._unreviewed_w: list[Floats] = []
        self._conductances: list[float] = []
        self._was_running: bool | None = None
        self._swing_w: Floats | None = None
        self._filling_w = 0.0
        self._vigour = 0.0
        self._parasitic_w = np.zeros((len(self.places), 1))
        self._parasitic_w[_BOTTOMS] = settings.parasitic_w
        nodes = [SectionNodes(node, (node + 1, node + 2)) for node in self._condensers]
        self._irregularities = Irregularities(
            settings, seed, self._network.temperatures_k, nodes, cooled=[_HEAD]
        )

        count = len(self._sections)
        plates_kg = [settings.condenser_copper_kg, *[settings.plate_copper_kg] * 2] * count
        stages_kg = [settings.shield.copper_kg, settings.cold_head.copper_kg]
        self._copper_kg = np.array(stages_kg + plates_kg)
        self._helium_shares = np.array([0, 0, *_HELIUM_SHARES * count]) / count
        # The fluid is between the condensers and the unheated plates in temperature.
        self._fluid_weights = np.array([0, 0, *(0.5, 0.5, 0) * count]) / count

    def describe(self) -> Description:
        fill_percent = round(self._charge.fill_percent, 9)
        return {"fill_percent": fill_percent, **self._settings.describe_roughness()}

    def state(self) -> State:
        return {
            "samples": self._samples,
            "temperatures_k": self._network.temperatures_k.tolist(),
            "slow_rises_k": self._irregularities.slow_rises_k.tolist(),
            "loads_w": [[each.driving_load_w, each.drying_load_w] for each in self._sections],
            "charge": self._charge.state(),
        }

    def restore(self, state: State) -> None:
        network, irregularities = self._network, self._irregularities
        self._samples = self._reviewed_samples = int(state["samples"])
        network.temperatures_k = restored(state["temperatures_k"], network.temperatures_k)
        irregularities.slow_rises_k = restored(state["slow_rises_k"], irregularities.slow_rises_k)
        for section, loads_w in zip(self._sections, state["loads_w"], strict=True):
            section.resume(*map(float, loads_w))
        self._charge.restore(state["charge"])
        self._follow_fill()
        self._unreviewed_w, self._was_running = [], None

    def turn_valve(self, action: ValveAction) -> None:
        self._charge.turn_valve(action)
        self._follow_fill()

    def advance(self, power_w: Floats) -> tuple[Floats, Floats]:
        samples = power_w.shape[1]
        if self._settings.parasitic_w:
            power_w = power_w + self._parasitic_w
        self._unreviewed_w.append(power_w)
        is_due = self._samples + samples - self._reviewed_samples >= _REVIEW_EVERY_SAMPLES
        if is_due or self._was_running is not self.cooler_running:
            self._review(self._samples + samples)

        net_w = self._network.conduction_w()
        shield_k, head_k = self._network.temperatures_k[:_FIRST_SECTION].tolist()
        net_w[_SHIELD] += _SHIELD_RADIATION_W_PER_K4 * (_ROOM_K**4 - shield_k**4)
        if self.cooler_running:
            net_w[_SHIELD] -= self._settings.shield.lift(shield_k)[0]
            net_w[_HEAD] -= self._settings.cold_head.lift(head_k)[0]
        net_w[_HEAD] += self._filling_w
        heat_w = power_w + net_w[:, None]
        if self.cooler_running:
            heat_w[_HEAD] += self._ripple.heat_w(self._samples * SAMPLE_S, samples)
        if self._swing_w is not None:
            self._add_oscillation(heat_w, self._swing_w)
        temperatures_k = self._network.advance(heat_w)
        if self._irregularities.are_present:
            loads_w = [section.driving_load_w for section in self._sections]
            temperatures_k = self._irregularities.laid_over(
                temperatures_k, self._samples, loads_w=loads_w, vigour=self._vigour
            )
        self._samples += samples
        return temperatures_k, self._charge.pressures_kpa(self._fluid_weights @ temperatures_k)

    def _starting_k(self, start: Start) -> list[float]:
        if start == "warm":
            return [_ROOM_K] * len(self.places)
        shield_k = self._settings.shield.temperature_under_k(
            _SHIELD_RADIATION_W_PER_K4 * _ROOM_K**4
        )
        settings, stray_w = self._settings, self._settings.parasitic_w
        head_w = _SUPPORTS_W_PER_K * shield_k + stray_w * len(self._sections)
        head_k = settings.cold_head.temperature_under_k(head_w)
        kelvin, condenser_k = [shield_k, head_k], head_k + stray_w / settings.joint_w_per_k
        for section in self._sections:
            section.follow(stray_w, math.inf)
            rise_k = stray_w / section.w_per_k(stray_w)[0]
            kelvin += [condenser_k, condenser_k + settings.top_share * rise_k, condenser_k + rise_k]
        return kelvin

    def _review(self, end_sample: int) -> None:
        """Bring what changes slowly up to date: the flow, and the network's properties."""
        kelvin = self._network.temperatures_k.tolist()
        loads_w = np.concatenate(self._unreviewed_w, axis=1).mean(axis=1).tolist()
        duration_s = (end_sample - self._reviewed_samples) * SAMPLE_S
        self._unreviewed_w, self._reviewed_samples = [], end_sample
        filling_w = self._charge.flow(kelvin[_FIRST_SECTION], duration_s)
        self._filling_w = filling_w or 0.0
        if filling_w is not None:
            self._follow_fill()
        for section, node in zip(self._sections, self._condensers, strict=True):
            section.follow(loads_w[node + 1] + loads_w[node + 2], duration_s)
        mean_load_w = sum([each.drying_load_w for each in self._sections]) / len(self._sections)
        flowing = 1 - _share_of(_FLOW_ENDS_K, kelvin[_HEAD]) if self._charge.fill_percent else 0.0
        conductances = []
        for section, node in zip(self._sections, self._condensers, strict=True):
            top_w, bottom_w = loads_w[node + 1 : node + 3]
            found = section.w_per_k(mean_load_w, flowing)
            conductances += self._in_series(*found, top_w / (top_w + bottom_w) if top_w else 0.0)
        if conductances != self._conductances or self._was_running is not self.cooler_running:
            self._network.join(self._links(conductances))
        self._conductances, self._was_running = conductances, self.cooler_running
        self._keep_linearised([*kelvin, *conductances, self.cooler_running])

        depth = flowing * _share_of(
            _OSCILLATION_GROWS_K, sum(kelvin[_BOTTOMS]) / len(self._sections)
        )
        # The regular swing takes over from the irregular one, which keeps the rest of the power.
        self._vigour = math.sqrt(max(flowing**2 - depth**2, 0.0))
        self._swing_w = None
        if depth:
            driving_w = np.array([[section.driving_load_w] for section in self._sections])
            self._swing_w = depth * self._settings.oscillation_depth * driving_w

    def _follow_fill(self) -> None:
        for section in self._sections:
            section.fill(self._charge.fill_percent)
        self._linearised_at = [0.0] * len(self._linearised_at)

    def _in_series(self, w_per_k: float, wet_w_per_k: float, on_top: float) -> list[float]:
        """To the top plate, and on to the bottom one. `on_top` is the top's share of the load.

        Only a heated plate dries out, so an unheated top plate stays near the fluid's temperature.
        """
        to_top_k_per_w = self._settings.top_share * (on_top / w_per_k + (1 - on_top) / wet_w_per_k)
        return [1 / to_top_k_per_w, 1 / (1 / w_per_k - to_top_k_per_w)]

    def _links(self, conductances_w_per_k: list[float]) -> list[Link]:
        to_tops, to_bottoms = conductances_w_per_k[::2], conductances_w_per_k[1::2]
        links = [(_SHIELD, _HEAD, _SUPPORTS_W_PER_K)]
        if not self.cooler_running:
            links.append((_SHIELD, _HEAD, _IDLE_COOLER_W_PER_K))
        for node, to_top, to_bottom in zip(self._condensers, to_tops, to_bottoms, strict=True):
            links += (
                (_HEAD, node, self._settings.joint_w_per_k),
                (node, node + 1, to_top),
                (node + 1, node + 2, to_bottom),
            )
        return links

    def _keep_linearised(self, state: list[float]) -> None:
        for now, then in zip(state, self._linearised_at, strict=True):
            if abs(now - then) > _RELINEARISE_AT * now:
                break
        else:
            return
        kelvin = self._network.temperatures_k
        capacities_j_per_k = self._settings.heat_capacity_scale * (
            self._copper_kg * copper_j_per_kg_k(kelvin)
            + self._helium_shares * self._charge.pipe_kg * helium_j_per_kg_k(kelvin)
        )
        stages = {_SHIELD: self._settings.shield, _HEAD: self._settings.cold_head}
        sinks_w_per_k = {node: stage.lift(kelvin[node])[1] for node, stage in stages.items()}
        self._network.linearise(capacities_j_per_k, sinks_w_per_k if self.cooler_running else {})
        self._linearised_at = state

    def _add_oscillation(self, heat_w: Floats, swing_w: Floats) -> None:
        times_s = (self._samples + 0.5 + np.arange(heat_w.shape[1])) * SAMPLE_S
        angles = 2 * math.pi * self._settings.oscillation_hz * times_s - self._phases
        carried_w = swing_w * np.sin(angles)
        heat_w[_BOTTOMS] -= carried_w
        heat_w[_CONDENSERS] += carried_w


def _share_of(span: tuple[float, float], value: float) -> float:
    """0 below the span, 1 above it, and a straight line between."""
    return min(max((value - span[0]) / (span[1] - span[0]), 0.0), 1.0)
