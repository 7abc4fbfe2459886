"""The paths by which heat reaches a cold stage, and the budget file that lists them."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from rigctl.common import toml_schema
from rigctl.common.errors import InputError
from rigctl.design.calc_inputs import Quantities
from rigctl.design.current_leads import HOTTEST_K, Wire
from rigctl.physics.solids import COLDEST_K, WARMEST_K, Material, integral_w_per_m

_STEFAN_BOLTZMANN_W_PER_M2_K4 = 5.670374419e-8

Emissivity = Annotated[float, Field(gt=0, le=1)]


@dataclass(frozen=True)
class Conduction:
    """The heat conducted along supports."""

    heat_w: float
    integral_w_per_m: float


@dataclass(frozen=True)
class Radiation:
    """The heat radiated through a blanket."""

    heat_w: float
    effective_emissivity: float


@dataclass(frozen=True)
class LeadLoad:
    """The heat that current leads bring in, and their highest temperature."""

    heat_w: float
    """At the cold end of all the wires, with the current on."""
    idle_w: float
    joule_w: float
    """Made in the wires. Some of it leaves by the warm end, or displaces conduction from it."""
    peak_k: float


@dataclass(frozen=True)
class Leak:
    """One line of a heat-leak budget."""

    name: str
    kind: str
    hot_k: float
    cold_k: float
    heat_w: float


@dataclass(frozen=True)
class Budget:
    """A heat-leak budget: every leak, and the total on each stage."""

    leaks: list[Leak]
    total_w: dict[float, float]
    """For each stage, by its temperature, from the warmest."""


class HeatPath(Quantities):
    """The base of every path by which heat goes from a warm place to a cold one."""

    name: str = ""
    hot_k: PositiveFloat
    cold_k: PositiveFloat

    @model_validator(mode="after")
    def _hot_is_above_cold(self) -> Self:
        if self.cold_k > self.hot_k:
            raise ValueError(f"cold_k ({self.cold_k:g}) is above hot_k ({self.hot_k:g})")
        return self


class SolidPath(HeatPath):
    """The base of the heat paths that conduct along a solid."""

    length_m: PositiveFloat
    count: PositiveInt = 1
    rrr: float = Field(default=50.0, ge=10, le=3000)

    @model_validator(mode="after")
    def _within_the_fits(self) -> Self:
        if self.cold_k < COLDEST_K or self.hot_k > WARMEST_K:
            raise ValueError(f"conductivities are known from {COLDEST_K:g} to {WARMEST_K:g} K only")
        return self


class Support(SolidPath):
    """A rod, a tube, or anything else of constant section."""

    material: Material
    area_m2: PositiveFloat | None = None
    diameter_m: PositiveFloat | None = None
    inner_diameter_m: NonNegativeFloat = 0.0

    @model_validator(mode="after")
    def _has_one_section(self) -> Self:
        if (self.area_m2 is None) == (self.diameter_m is None):
            raise ValueError("give either area_m2 or diameter_m")
        if self.inner_diameter_m and self.inner_diameter_m >= (self.diameter_m or 0):
            raise ValueError("inner_diameter_m needs a greater diameter_m")
        return self

    def leak(self) -> Conduction:
        area_m2 = self.area_m2 or _disc_m2(self.diameter_m or 0) - _disc_m2(self.inner_diameter_m)
        integral = integral_w_per_m(self.material, self.cold_k, self.hot_k, self.rrr)
        return Conduction(self.count * area_m2 / self.length_m * integral, integral)


class Blanket(HeatPath):
    """Multilayer insulation: layers that float between two parallel walls and do not touch."""

    area_m2: PositiveFloat
    layers: int | None = Field(default=None, ge=0)
    layer_emissivity: Emissivity = 0.1
    hot_emissivity: Emissivity = 0.8
    cold_emissivity: Emissivity = 0.8
    effective_emissivity: Emissivity | None = None

    @model_validator(mode="after")
    def _is_described_once(self) -> Self:
        if (self.layers is None) == (self.effective_emissivity is None):
            raise ValueError("give either layers or effective_emissivity")
        return self

    def leak(self) -> Radiation:
        walls = 1 / self.hot_emissivity + 1 / self.cold_emissivity - 1
        layers = (self.layers or 0) * (2 / self.layer_emissivity - 1)
        emissivity = self.effective_emissivity or 1 / (walls + layers)
        black_w_per_m2 = _STEFAN_BOLTZMANN_W_PER_M2_K4 * (self.hot_k**4 - self.cold_k**4)
        return Radiation(emissivity * self.area_m2 * black_w_per_m2, emissivity)


class Leads(SolidPath):
    """Copper wires, each of which carries the current."""

    diameter_m: PositiveFloat
    current_a: NonNegativeFloat
    count: PositiveInt = 2

    def leak(self) -> LeadLoad:
        shape_m = _disc_m2(self.diameter_m) / self.length_m
        idle_w = (
            self.count * shape_m * integral_w_per_m("copper", self.cold_k, self.hot_k, self.rrr)
        )
        if not self.current_a:
            return LeadLoad(idle_w, idle_w, 0.0, self.hot_k)
        wire = Wire(shape_m, self.hot_k, self.cold_k, self.rrr)
        volts = wire.volts_at(self.current_a)
        if volts is None:
            raise InputError(
                f"at {self.current_a:g} A the wire heats itself past {HOTTEST_K:g} K, and may burn "
                f"out. That begins at {wire.greatest_a():.3g} A: make it thicker or shorter"
            )
        joule_w = self.count * self.current_a * volts
        return LeadLoad(self.count * wire.cold_end_w(volts), idle_w, joule_w, wire.peak_k(volts))


class BudgetFile(Quantities):
    """The contents of a heat-leak budget file."""

    format_version: Literal[1] = 1
    conduction: list[Support] = []
    insulation: list[Blanket] = []
    leads: list[Leads] = []


def read_budget(path: str | os.PathLike[str]) -> Budget:
    text = toml_schema.read_file(Path(path).expanduser())
    file = toml_schema.parse_model(BudgetFile, text, path, newest_version=1)
    kinds: dict[str, Sequence[Support | Blanket | Leads]]
    kinds = {"conduction": file.conduction, "insulation": file.insulation, "leads": file.leads}
    leaks = []
    for kind, entries in kinds.items():
        for number, entry in enumerate(entries, start=1):
            with toml_schema.errors_at(f"{path}: {kind} {number}"):
                heat_w = entry.leak().heat_w
            name = entry.name or f"{kind} {number}"
            leaks.append(Leak(name, kind, entry.hot_k, entry.cold_k, heat_w))
    if not leaks:
        raise InputError(f"{path}: has no [[conduction]], [[insulation]] or [[leads]] table")
    leaks.sort(key=lambda leak: (-leak.cold_k, -leak.heat_w))
    total_w: dict[float, float] = {}
    for leak in leaks:
        total_w[leak.cold_k] = total_w.get(leak.cold_k, 0.0) + leak.heat_w
    return Budget(leaks, total_w)


def _disc_m2(diameter_m: float) -> float:
    return math.pi * diameter_m**2 / 4
