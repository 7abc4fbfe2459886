"""What plants share that are a few copper bodies on a cooler."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from sim_hw.plants.cooler import Stage
from sim_hw.plants.irregularities import Irregularities
from sim_hw.plants.materials import copper_j_per_kg_k
from sim_hw.plants.network import Link, ThermalNetwork
from sim_hw.plants.plant import SAMPLE_S, Floats, Plant, State, restored

_RELINEARISE_AT = 0.03  # a relative change of any temperature


class CooledPlant(Plant):
    """A plant whose places are copper bodies. `stages` are the cooler's, by the node each cools."""

    _irregularities: Irregularities

    def __init__(
        self, start_k: Sequence[float], copper_kg: Sequence[float], stages: Mapping[int, Stage]
    ) -> None:
        self._network = ThermalNetwork(start_k)
        self._copper_kg = np.array(copper_kg)
        self._stages = stages
        self._time_s = 0.0
        self._linearised_k: list[float] = []
        self._linearised_for: object = None

    def state(self) -> State:
        return {
            "time_s": self._time_s,
            "temperatures_k": self._network.temperatures_k.tolist(),
            "slow_rises_k": self._irregularities.slow_rises_k.tolist(),
        }

    def restore(self, state: State) -> None:
        network, irregularities = self._network, self._irregularities
        self._time_s = float(state["time_s"])
        network.temperatures_k = restored(state["temperatures_k"], network.temperatures_k)
        irregularities.slow_rises_k = restored(state["slow_rises_k"], irregularities.slow_rises_k)

    def advance(self, power_w: Floats) -> tuple[Floats, Floats]:
        kelvin = self._network.temperatures_k.tolist()
        heat_w = power_w.copy()
        self._add_heat(heat_w, kelvin)
        self._keep_linearised(kelvin)
        net_w = self._network.conduction_w()
        if self.cooler_running:
            for node, stage in self._stages.items():
                net_w[node] -= stage.lift(kelvin[node])[0]
        heat_w += net_w[:, None]
        temperatures_k = self._network.advance(heat_w)
        if self._irregularities.are_present:
            temperatures_k = self._made_irregular(temperatures_k, round(self._time_s / SAMPLE_S))
        self._time_s += power_w.shape[1] * SAMPLE_S
        return temperatures_k, self._pressure_kpa(temperatures_k)[None, :]

    @abstractmethod
    def _add_heat(self, heat_w: Floats, kelvin: list[float]) -> None:
        """To the heaters' watts, add all but those of the links and the stages' load curves."""

    @abstractmethod
    def _made_irregular(self, temperatures_k: Floats, first_sample: int) -> Floats: ...

    @abstractmethod
    def _links(self) -> list[Link]: ...

    def _sinks_w_per_k(self) -> dict[int, float]:
        """How steeply the heat that is added to a node falls as it warms, where that is steep."""
        return {}

    @abstractmethod
    def _fluid_j_per_k(self, kelvin: Floats) -> Floats: ...

    @abstractmethod
    def _pressure_kpa(self, temperatures_k: Floats) -> Floats: ...

    def _keep_linearised(self, kelvin: list[float]) -> None:
        links, sinks_w_per_k = self._links(), self._sinks_w_per_k()
        state = links, tuple(sinks_w_per_k), self.cooler_running
        if state == self._linearised_for and all(
            abs(now - then) <= _RELINEARISE_AT * now
            for now, then in zip(kelvin, self._linearised_k, strict=True)
        ):
            return
        self._linearised_for, self._linearised_k = state, kelvin
        if self.cooler_running:
            sinks_w_per_k |= {n: stage.lift(kelvin[n])[1] for n, stage in self._stages.items()}
        now_k = self._network.temperatures_k
        capacities_j_per_k = self._copper_kg * copper_j_per_kg_k(now_k) + self._fluid_j_per_k(now_k)
        self._network.join(links)
        self._network.linearise(capacities_j_per_k, sinks_w_per_k)
