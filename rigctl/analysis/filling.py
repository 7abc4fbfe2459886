"""The fill of a run: what it records of it, and what follows from the tank's pressures."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rigctl.analysis.estimate import Estimate, propagate
from rigctl.analysis.settled import number_in
from rigctl.analysis.systematic import gauge_u_kpa
from rigctl.common.errors import InputError
from rigctl.common.toml_schema import errors_at
from rigctl.rig.gas_system import GasSystem
from rigctl.rig.geometry_tables import CONDENSER, TANK
from rigctl.rig.rig import Rig
from rigctl.store.fills import FILLED_AT, TANK_AFTER, TANK_BEFORE
from rigctl.store.run_reader import Run, contents_of
from rigctl.store.stored_rig import stored_rig

_WINDOWS, _WINDOW_S = 5, 10.0


@dataclass(frozen=True)
class GivenFill:
    """The fill as the user states it. It overrides what the run recorded."""

    before_kpa: float | None = None
    after_kpa: float | None = None
    percent: float | None = None

    def __post_init__(self) -> None:
        pressures_kpa = [each for each in (self.before_kpa, self.after_kpa) if each is not None]
        if not all(0 < each < math.inf for each in pressures_kpa):
            raise InputError("a tank's pressure is absolute, so it must be a number above zero")
        if self.percent is not None and not 0 <= self.percent <= 100:
            raise InputError(f"a fill is from 0 to 100 %, and cannot be {self.percent:g} %")
        if self.percent is not None and pressures_kpa:
            raise InputError("give the fill or the tank's pressures, and not both")


@dataclass(frozen=True)
class Fill:
    """The share of a run's pipe that holds liquid, and how that is known."""

    percent: Estimate | None
    basis: str
    """Where the figure comes from, or why there is none."""
    quoted_at_k: float | None = None
    before_kpa: Estimate | None = None
    """None for a fill that was only stated."""
    after_kpa: Estimate | None = None
    """None where each step's own reading of the tank serves, as it must with an open valve."""
    filled_s: float = 0.0

    def __str__(self) -> str:
        if self.percent is None:
            return f"unknown: {self.basis}"
        where = f" at {self.quoted_at_k:.3g} K" if self.quoted_at_k else ""
        return f"{self.percent} %{where}, {self.basis}"


def rig_of(run: Run) -> Rig | None:
    if "rig" not in run.sources:
        return None
    with errors_at(f"{run.path}: the rig that it holds is faulty"):
        return stored_rig(contents_of(run))


def tank_reading(rig: Rig, pressure_kpa: float, when: str) -> Estimate:
    gauges = rig.gauges_at(TANK)
    u_kpa = gauge_u_kpa(rig.file.pressure[gauges[0]]) if gauges else 0.0
    return Estimate(pressure_kpa, {f"tank {when} the fill": u_kpa})


def liquid_percent(
    system: GasSystem,
    before_kpa: Estimate,
    after_kpa: Estimate,
    condenser_k: float,
    pipe_kpa: float | None = None,
) -> Estimate:
    """With the uncertainty of the tank's gauge. Beyond 0 to 100 there is no fill."""
    return propagate(
        lambda *tank: 100 * system.liquid_share(system.charge_kg(*tank), condenser_k, pipe_kpa),
        before_kpa,
        after_kpa,
    )


def run_fill(run: Run, rig: Rig | None, given: GivenFill) -> Fill:
    attributes = run.attributes
    stated = given.percent
    if given == GivenFill() and TANK_BEFORE not in attributes and not attributes.get("simulated"):
        stated = number_in(attributes, "fill_percent")  # in a simulation, that is the plant's truth
    volumes = rig.file.fill if rig else None
    if stated is not None:
        return Fill(Estimate(stated), "as stated", volumes.quoted_at_k if volumes else None)
    if rig is None or volumes is None:
        return Fill(None, "the run's rig has no [fill] table with the volumes")
    recorded_kpa = given.before_kpa or number_in(attributes, TANK_BEFORE)
    before_kpa = recorded_kpa or volumes.tank_before_kpa
    if before_kpa is None:
        return Fill(None, "the tank's pressure before filling is not recorded: give --before-kpa")
    system = GasSystem.of(rig)
    fixed_kpa = given.after_kpa or number_in(attributes, TANK_AFTER)
    tank_kpa, condenser_k = _cold_readings(run, rig, system)
    after_kpa, quoted_at_k = fixed_kpa or tank_kpa, volumes.quoted_at_k or condenser_k
    if after_kpa is None or quoted_at_k is None or not system.fluid.can_saturate(quoted_at_k):
        return Fill(None, "the run has no reading of the tank with a condenser that holds liquid")
    before, after = tank_reading(rig, before_kpa, "before"), tank_reading(rig, after_kpa, "after")
    percent = liquid_percent(system, before, after, quoted_at_k)
    assumed = "" if recorded_kpa else " (assumed, from the rig file)"
    basis = f"a tank going from {before_kpa:.1f} kPa{assumed} to {after_kpa:.1f} kPa"
    if not 0 <= percent.value <= 100:
        return Fill(None, f"{basis} leaves no mixture of liquid and vapour: check --before-kpa")
    filled_s = number_in(attributes, FILLED_AT) or 0.0
    return Fill(
        percent, f"from {basis}", quoted_at_k, before, after if fixed_kpa else None, filled_s
    )


def _cold_readings(run: Run, rig: Rig, system: GasSystem) -> tuple[float | None, float | None]:
    """The tank's typical pressure and the condensers' temperature, while they hold liquid."""
    gauges = rig.gauges_at(TANK)
    places = (f"{section}.{CONDENSER}" for section in rig.file.section)
    condensers = [name for place in places for name in rig.thermometers_at(place)]
    tanks_kpa, condensers_k = [], []
    for means in _window_means(run, [*gauges, *condensers]):
        kelvin = _typical([means[name] for name in condensers if name in means])
        if kelvin is not None and system.fluid.can_saturate(kelvin):
            condensers_k.append(kelvin)
            tanks_kpa += [means[name] for name in gauges if name in means]
    return _typical(tanks_kpa), _typical(condensers_k)


def _window_means(run: Run, channels: list[str]) -> Iterator[dict[str, float]]:
    """The valid means of a few short stretches, spread over the run."""
    present = [name for name in channels if name in run.channels]
    ends_s = [end_s for row in run.steps if (end_s := number_in(row, "end_s"))] or [run.duration_s]
    for position in np.unique(np.linspace(0, len(ends_s) - 1, _WINDOWS).astype(int)):
        series = run.read(present, ends_s[position] - _WINDOW_S, ends_s[position])
        if len(series.pop("time")):
            means = {name: float(values.mean()) for name, values in series.items()}
            yield {name: mean for name, mean in means.items() if np.isfinite(mean)}


def _typical(values: list[float]) -> float | None:
    return float(np.median(values)) if values else None
