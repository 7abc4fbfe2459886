"""Load, temperatures and conductance of each section in one step."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calibration.uncertainty_terms import standard
from rigctl.analysis.estimate import Estimate
from rigctl.analysis.settled import Settled, number_in, text_in
from rigctl.measurement.read_back import hum_v
from rigctl.rig.geometry_tables import CONDENSER, SectionTable
from rigctl.rig.rig import Rig
from rigctl.settling.rises import Weights
from rigctl.settling.trend import RESOLVED

LEAST_LOAD_W = 50e-6  # a heater that is off reads a few nanowatts
_LEAST_SHARE = 0.01  # of the section's load, for an evaporator to count as heated
_LOAD_CHANGE_SHARE, _LOAD_PARTS = 0.1, 8
_SHORTEST_CUT_S = 30.0  # of the settled part of a step that did not reach its end


@dataclass(frozen=True, kw_only=True)
class SectionResult:
    """The load, temperatures and conductance of one section in one step.

    What could not be measured is None, and `flags` says why.
    """

    section: str
    geometry: SectionTable
    from_s: float
    direction: str
    flags: tuple[str, ...]
    heated: tuple[str, ...]
    """The evaporators that carry load, by their part names."""
    length_m: float
    has_conductance: bool
    power_w: Estimate | None
    """Of the heaters."""
    parasitic_w: Estimate
    t_cond_k: Estimate | None
    t_fluid_k: Estimate | None
    """Of an unheated evaporator if there is one, since no heat crosses its wall."""
    measured_evap_k: Estimate | None
    measured_delta_t_k: Estimate | None
    to_come_k: Estimate | None = None
    """What the slow tail would still have added to both."""
    u_offset_k: float = 0.0
    """A ΔT with no load that nothing explains."""

    @property
    def is_unloaded(self) -> bool:
        return "no-load" in self.flags

    @property
    def t_evap_k(self) -> Estimate | None:
        return self._at_steady_state(self.measured_evap_k)

    @cached_property
    def delta_t_k(self) -> Estimate | None:
        return self._at_steady_state(self.measured_delta_t_k)

    @cached_property
    def conductance_w_per_k(self) -> Estimate | None:
        if not (self.has_conductance and self.power_w and self.delta_t_k):
            return None
        return (self.power_w + self.parasitic_w) / self.delta_t_k

    @property
    def uncorrected_w_per_k(self) -> float | None:
        if not (self.has_conductance and self.power_w and self.measured_delta_t_k):
            return None
        return self.power_w.value / self.measured_delta_t_k.value

    @property
    def k_eff_w_per_m_k(self) -> Estimate | None:
        conductance = self.conductance_w_per_k
        return conductance and effective_conductivity(conductance, self.length_m, self.geometry)

    def flagged(self, flag: str) -> "SectionResult":
        return replace(self, flags=tuple(dict.fromkeys((*self.flags, flag))))

    def _at_steady_state(self, kelvin: Estimate | None) -> Estimate | None:
        offset = {f"ΔT of {self.section} with no load": self.u_offset_k}
        return kelvin and (kelvin + (self.to_come_k or Estimate(0.0))).with_errors(offset)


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

    @property
    def rise(self) -> Weights:
        cold = {name: -weight for name, weight in self.cold.items()}
        return self.hot | cold if self.hot and cold else {}

    @cached_property
    def load_changed(self) -> bool:
        if self._settled.drive_hz or self._geometry.load or not self.is_heated or not self.load:
            return False  # the first two vary by their nature
        parts = np.array_split(self._settled.total(self.load), _LOAD_PARTS)
        parts_w = [part.mean() for part in parts]
        return bool(np.ptp(parts_w) > _LOAD_CHANGE_SHARE * np.mean(parts_w))

    def result(self) -> SectionResult:
        settled, geometry = self._settled, self._geometry
        power_w, t_evap_k, delta_t_k = (
            self._power_w(),
            settled.mean(self.hot),
            settled.mean(self.rise),
        )
        has_conductance = self._has_conductance(power_w, delta_t_k)
        is_cut = text_in(settled.row, "status") not in ("done", "")
        if has_conductance and is_cut and settled.duration_s < _SHORTEST_CUT_S:
            self._flags.append("unsettled")
        u_parasitic_w = standard(geometry.parasitic_within_w or 0.0)
        return SectionResult(
            section=self.name,
            geometry=geometry,
            from_s=settled.from_s,
            direction=text_in(settled.row, "direction"),
            flags=tuple(dict.fromkeys(self._flags)),
            heated=tuple(self._shares),
            length_m=effective_length_m(geometry.length_m, self._hot_shares),
            has_conductance=has_conductance,
            power_w=power_w,
            parasitic_w=Estimate(geometry.parasitic_w, {f"heat into {self.name}": u_parasitic_w}),
            t_cond_k=settled.mean(self.cold),
            t_fluid_k=self._unheated_k() or t_evap_k,
            measured_evap_k=t_evap_k,
            measured_delta_t_k=delta_t_k,
        )

    def _has_conductance(self, power_w: Estimate | None, delta_t_k: Estimate | None) -> bool:
        is_off = all(map(self._shows_only_hum, self.load))
        if power_w and (is_off or power_w.value < max(LEAST_LOAD_W, RESOLVED * power_w.u)):
            self._flags.append("no-load")
        elif not (power_w and delta_t_k and self._settled.is_steady_state):
            pass  # a flag says why already
        elif self.load_changed:
            self._flags.append("load-changed")
        elif delta_t_k.value <= RESOLVED * delta_t_k.u:
            self._flags.append("unresolved")
        else:
            return True
        return False

    def _power_w(self) -> Estimate | None:
        powers_w = {name: self._mean_w(name) for name in self.load}
        on = [name for name in self.load if not self._shows_only_hum(name)] or list(self.load)
        power_w = self._settled.mean(dict.fromkeys(on, 1.0))
        share = self._geometry.u_heater_percent / 100
        errors = {f"tolerance of {name}": share * powers_w[name] for name in on}
        # Hum on the sense lines of the heaters that are off is likely on these too.
        off = filter(self._shows_only_hum, self._rig.file.heater)
        errors["hum"] = len(on) * max(map(self._mean_w, off), default=0.0)
        return power_w and power_w.with_errors(errors)

    def _mean_w(self, heater: str) -> float:
        return self._settled.trend({heater: 1.0}).mean if self._settled.is_valid(heater) else 0.0

    def _shows_only_hum(self, name: str) -> bool:
        """Whether this is a heater that was told to be off, and reads no more than hum can give."""
        heater = self._rig.file.heater.get(name)
        if heater is None or number_in(self._settled.row, f"{name}_w") != 0:
            return False
        return self._mean_w(name) <= hum_v(self._rig, name) ** 2 / heater.resistance_ohm

    def _load(self, channels: list[str]) -> Weights:
        """One invalid heater leaves the sum unknown."""
        is_known = len(self._valid(channels, "heater")) == len(channels)
        return dict.fromkeys(channels, 1.0) if is_known else {}

    def _heated_shares(self, heaters: list[str]) -> dict[str, float]:
        watts = dict.fromkeys(self._geometry.length_m, 0.0)
        for heater in heaters:
            part = self._rig.file.heater[heater].place.rpartition(".")[2]
            if part in watts and not self._shows_only_hum(heater):
                watts[part] += self._mean_w(heater)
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
            if valid := [name for name in at_place if self._settled.is_valid(name)]:
                return self._settled.mean(dict.fromkeys(valid, 1 / len(valid)))
        return None

    def _valid(self, channels: list[str], role: str) -> list[str]:
        settled = self._settled
        if not settled.series:
            return []
        if not channels:
            self._flags.append(f"missing:{role}")
        for name in channels:
            if not settled.is_valid(name):
                self._flags.append(f"{'invalid' if name in settled.series else 'missing'}:{name}")
        return [name for name in channels if settled.is_valid(name)]
