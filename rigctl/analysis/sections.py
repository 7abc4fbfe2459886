"""Load, temperatures and conductance of each section in one step."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rigctl.analysis.averaging import pooled
from rigctl.analysis.estimate import Estimate, weighted_sum
from rigctl.analysis.settled import Row, Settled
from rigctl.rig.geometry_tables import CONDENSER, SectionTable
from rigctl.rig.rig import Rig
from rigctl.store.run_reader import Run, contents_of
from rigctl.store.stored_rig import stored_rig

Weights = dict[str, float]
"""A quantity as a weighted sum of channels."""

LEAST_LOAD_W = 50e-6  # a heater that is off reads a few nanowatts
_LEAST_SHARE = 0.01  # of the section's load, for an evaporator to count as heated
_RESOLVED = 3.0  # standard uncertainties
_LOAD_CHANGE_SHARE = 0.1
_DRIFT_SHARE = 0.02  # of ΔT, over the settled part


@dataclass(frozen=True)
class SectionResult:
    """The load, temperatures and conductance of one section in one step.

    What could not be measured is None, and `flags` says why.
    """

    section: str
    flags: tuple[str, ...]
    heated: tuple[str, ...]
    """The evaporators that carry load, by their part names."""
    length_m: float
    power_w: Estimate | None
    t_evap_k: Estimate | None
    t_cond_k: Estimate | None
    t_fluid_k: Estimate | None
    """Of an unheated evaporator if there is one, since no heat crosses its wall."""
    delta_t_k: Estimate | None
    conductance_w_per_k: Estimate | None
    k_eff_w_per_m_k: Estimate | None


def section_results(run: Run, row: Row, rig: Rig | None = None) -> list[SectionResult]:
    """For one of `run.steps`, live or sealed. Pass the run's rig to save building it each time."""
    rig = rig or stored_rig(contents_of(run))
    settled = Settled(run, row, rig)
    return [Section(settled, rig, name).result() for name in rig.file.section]


def effective_conductivity(
    conductance_w_per_k: Estimate, length_m: float, geometry: SectionTable
) -> Estimate:
    """k_eff = Q·L / (N·A·ΔT)."""
    area_m2 = geometry.flow_area_m2
    u_area_m2 = 2 * area_m2 * geometry.u_inner_diameter_m / geometry.inner_diameter_m
    length = Estimate(length_m, {"length": geometry.u_length_m})
    return conductance_w_per_k * length / Estimate(area_m2, {"bore": u_area_m2})


def effective_length_m(lengths_m: Mapping[str, float], shares: Mapping[str, float]) -> float:
    """With it, a uniform rod shows its own conductivity however the load is shared.

    Heat put in at one evaporator warms another by way of the stretch that they have in common.
    """
    return sum(
        shares[one] * shares[other] * min(lengths_m[one], lengths_m[other])
        for one in shares
        for other in shares
    )


class Section:
    """The channels of one section during the settled part of one step."""

    def __init__(self, settled: Settled, rig: Rig, name: str) -> None:
        self.name = name
        self._settled, self._rig = settled, rig
        self._geometry = geometry = rig.file.section[name]
        self._flags = list(settled.flags)
        heaters = [heater for heater in rig.file.heater if rig.section_of(heater) == name]
        # An archive holds only the heaters that were in use.
        heaters = [heater for heater in heaters if heater in settled.series] or heaters
        self.load = self._load([geometry.load] if geometry.load else heaters)
        self._shares = self._heated_shares(heaters)
        farthest = max(geometry.length_m, key=geometry.length_m.__getitem__)
        self._hot_shares = self._shares or {farthest: 1.0}
        self.hot = self._thermometers(self._hot_shares)
        self.cold = self._thermometers({CONDENSER: 1.0})

    @property
    def is_heated(self) -> bool:
        return bool(self._shares)

    def result(self) -> SectionResult:
        power_w, t_evap_k, t_cond_k = self._power_w(), self._mean(self.hot), self._mean(self.cold)
        delta_t_k = t_evap_k - t_cond_k if t_evap_k and t_cond_k else None
        length_m = effective_length_m(self._geometry.length_m, self._hot_shares)
        conductance = self._conductance_w_per_k(power_w, delta_t_k)
        k_eff = conductance and effective_conductivity(conductance, length_m, self._geometry)
        t_fluid_k = self._unheated_k() or t_evap_k
        measured = (power_w, t_evap_k, t_cond_k, t_fluid_k, delta_t_k, conductance, k_eff)
        scatter = f"scatter of {self.name} at {self._settled.from_s} s"
        return SectionResult(
            self.name,
            tuple(dict.fromkeys(self._flags)),
            tuple(self._shares),
            length_m,
            *(each and pooled(each, f"{scatter}, {i}") for i, each in enumerate(measured)),
        )

    def series(self, weights: Weights) -> NDArray[Any]:
        terms = [weight * self._settled.series[name] for name, weight in weights.items()]
        return np.asarray(np.add.reduce(terms))

    def _conductance_w_per_k(
        self, power_w: Estimate | None, delta_t_k: Estimate | None
    ) -> Estimate | None:
        if power_w and power_w.value < max(LEAST_LOAD_W, _RESOLVED * power_w.u):
            self._flags.append("no-load")
            return None
        if not (power_w and delta_t_k and self._settled.is_steady_state):
            return None
        if self._load_changed(power_w.value):
            self._flags.append("load-changed")
            return None
        if delta_t_k.value <= _RESOLVED * delta_t_k.u:
            self._flags.append("unresolved")
            return None
        drift_k = self._settled.averager.drift(self.series(self.hot) - self.series(self.cold))
        if abs(drift_k.value) > max(_DRIFT_SHARE * delta_t_k.value, _RESOLVED * drift_k.u):
            self._flags.append("unsettled")
        return power_w / delta_t_k

    def _load_changed(self, power_w: float) -> bool:
        if self._settled.drive_hz or self._geometry.load:  # these vary by their nature
            return False
        batches_w = self._settled.averager.batch_means(self.series(self.load))
        return bool(np.ptp(batches_w) > _LOAD_CHANGE_SHARE * power_w)

    def _power_w(self) -> Estimate | None:
        power_w = self._mean(self.load)
        share = self._geometry.u_heater_percent / 100
        tolerances = {
            f"tolerance of {name}": share * mean.value
            for name in self.load
            if (mean := self._settled.mean(name))
        }
        return power_w.with_errors(tolerances) if power_w else None

    def _load(self, channels: list[str]) -> Weights:
        """One invalid heater leaves the sum unknown."""
        is_known = len(self._valid(channels, "heater")) == len(channels)
        return dict.fromkeys(channels, 1.0) if is_known else {}

    def _heated_shares(self, heaters: list[str]) -> dict[str, float]:
        watts = dict.fromkeys(self._geometry.length_m, 0.0)
        for heater in heaters:
            part = self._rig.file.heater[heater].place.rpartition(".")[2]
            if part in watts and (mean := self._settled.mean(heater)):
                watts[part] += mean.value
        least_w = max(LEAST_LOAD_W, _LEAST_SHARE * sum(watts.values()))
        heated = {part: each for part, each in watts.items() if each >= least_w}
        return {part: each / sum(heated.values()) for part, each in heated.items()}

    def _thermometers(self, shares: Mapping[str, float]) -> Weights:
        """Those at one place are averaged, and an invalid one is left out."""
        weights: Weights = {}
        for part, share in shares.items():
            valid = self._valid(self._rig.thermometers_at(f"{self.name}.{part}"), part)
            if not valid:
                return {}
            weights |= dict.fromkeys(valid, share / len(valid))
        return weights

    def _unheated_k(self) -> Estimate | None:
        lengths_m = self._geometry.length_m
        for part in sorted(lengths_m.keys() - self._shares.keys(), key=lengths_m.__getitem__):
            at_place = self._rig.thermometers_at(f"{self.name}.{part}")
            if valid := [name for name in at_place if self._settled.mean(name)]:
                return self._mean(dict.fromkeys(valid, 1 / len(valid)))
        return None

    def _valid(self, channels: list[str], role: str) -> list[str]:
        settled = self._settled
        if not settled.series:
            return []
        if not channels:
            self._flags.append(f"missing:{role}")
        for name in channels:
            if not settled.mean(name):
                self._flags.append(f"{'invalid' if name in settled.series else 'missing'}:{name}")
        return [name for name in channels if settled.mean(name)]

    def _mean(self, weights: Weights) -> Estimate | None:
        means = [(weight, m) for name, weight in weights.items() if (m := self._settled.mean(name))]
        return weighted_sum(means) if means else None
