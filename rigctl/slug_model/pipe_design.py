"""The heat pipe to predict, and how to run it. The command's options are made from these fields."""

import os
from itertools import pairwise
from typing import Any, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from rigctl.common import toml_schema
from rigctl.physics.fluids import FluidName
from rigctl.physics.pipe_geometry import Geometry
from rigctl.rig.rig import Rig
from rigctl.rig.rig_files import DEFAULT_RIG, load_rig
from rigctl.rig.section_geometry import section_of

_MOST_SLUGS = 5000


class Design(Geometry):
    """All the inputs of the slug model: the pipe, its conditions and the numerical settings."""

    model_config = ConfigDict(strict=False)  # numpy's numbers are welcome

    load_w: float = Field(ge=0.001, le=1e4, description="Heat into the evaporator. Required.")
    condenser_k: float | None = Field(
        default=None,
        gt=0,
        description="Hold the condenser here. Without it, the load curve applies.",
    )
    load_curve: tuple[tuple[float, float], ...] | None = Field(
        default=None, description="What the cooler lifts from this pipe, as K:W,K:W."
    )
    ripple_k: float = Field(
        default=0.0, ge=0, le=1, description="Amplitude of the cooler's ripple."
    )
    ripple_hz: float = Field(
        default=1.2, gt=0, le=20, description="Frequency of the cooler's ripple."
    )
    inclination_deg: float = Field(
        default=90.0, ge=-90, le=90, description="90 has the condenser on top, and 0 is level."
    )
    fluid: FluidName = Field(
        default="helium", description="helium, hydrogen, neon, nitrogen or argon."
    )
    fill_percent: float = Field(
        default=50.0, ge=1, le=99, description="Liquid, in percent by volume."
    )
    fill_k: float | None = Field(
        default=None,
        gt=0,
        description="The fill's temperature, if not the rig file's.",
    )
    wall_m: float = Field(
        default=0.15e-3, ge=1e-5, le=0.01, description="Thickness of the tube's wall."
    )
    wall_w_per_m_k: float | None = Field(
        default=None, ge=0.01, le=1000, description="The wall's conductivity, if not 304 steel's."
    )
    wall_j_per_kg_k: float | None = Field(
        default=None, ge=0.1, le=1e4, description="The wall's specific heat, if not 304 steel's."
    )
    plate: bool = Field(
        default=True, description="A plate joins the evaporator's tubes, or none does."
    )
    plate_kg_per_m: float = Field(
        default=0.2, ge=0, le=100, description="The plate's copper, for each metre of heated tube."
    )
    film: bool = Field(
        default=True, description="Vapour condenses as a film, or only by convection."
    )
    turbulence: bool = Field(
        default=True, description="Let the flow turn turbulent, or keep it laminar."
    )
    slug_m: float = Field(
        default=0.05, ge=0.01, le=1, description="Length of each slug at the start."
    )
    duration_s: float = Field(
        default=20.0, ge=0.1, le=600, description="Pipe time. Means are over its second half."
    )
    step_s: float = Field(default=2.5e-4, ge=1e-6, le=1e-3, description="The longest time step.")
    seed: int = Field(default=0, ge=0, lt=2**63, description="For where the slugs start.")

    @property
    def slugs(self) -> int:
        return max(1, round(self.loop_m * self.fill_percent / 100 / self.slug_m))

    @field_validator("load_curve", mode="before")
    @classmethod
    def _read_typed_curve(cls, curve: Any) -> Any:
        if not isinstance(curve, str):
            return curve
        points = [point.split(":") for point in curve.split(",")]
        if any(len(point) != 2 for point in points):
            raise ValueError(f"write it as 3.0:0,4.5:0.24; found {curve!r}")
        return points

    @field_validator("tubes")
    @classmethod
    def _close_the_loop(cls, tubes: int) -> int:
        if tubes % 2:
            raise ValueError(f"a closed loop has an even number of them; found {tubes}")
        return tubes

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        if (self.condenser_k is None) == (self.load_curve is None):
            raise ValueError("give either condenser_k or load_curve")
        if (curve := self.load_curve) is not None:
            if len(curve) < 2 or any(b[0] <= a[0] or b[1] <= a[1] for a, b in pairwise(curve)):
                raise ValueError("load_curve needs two or more points, rising in both K and W")
            if not curve[0][1] <= self.load_w <= curve[-1][1]:
                raise ValueError(
                    f"load_w {self.load_w:g} is off the load curve, "
                    f"which covers {curve[0][1]:g} W to {curve[-1][1]:g} W"
                )
        if self.slugs > _MOST_SLUGS:
            raise ValueError(f"{self.loop_m:g} m of tube is over {_MOST_SLUGS} slugs: raise slug_m")
        return self


def design_for(
    rig: Rig | str | os.PathLike[str] = DEFAULT_RIG,
    section: str | None = None,
    evaporator: str | None = None,
    **options: Any,
) -> Design:
    """One section of a rig, with any field of `Design` changed. None means unchanged."""
    loaded = rig if isinstance(rig, Rig) else load_rig(rig)
    known = section_of(loaded, section, evaporator)
    fields = known.fields | ({"wall_m": known.wall_m} if known.wall_m else {})
    fields |= {name: value for name, value in options.items() if value is not None}
    fields.setdefault("fluid", loaded.file.fluid)
    if loaded.file.fill and fields["fluid"] == loaded.file.fluid:
        fields.setdefault("fill_k", loaded.file.fill.quoted_at_k)
    if loaded.file.cooler and loaded.file.cooler.ripple_hz:
        fields.setdefault("ripple_hz", loaded.file.cooler.ripple_hz)
    if "condenser_k" not in fields:
        fields.setdefault("load_curve", _share_of_cooler(loaded))
    return toml_schema.validate(Design, fields, "option")


def _share_of_cooler(rig: Rig) -> list[tuple[Any, float]] | None:
    """The cold head's load curve as one section sees it, when all carry the same load."""
    match (rig.file.simulation or {}).get("cold_head"):
        case {"temperature_k": [*kelvin], "capacity_w": [*watts]} if len(kelvin) == len(
            watts
        ) and all(isinstance(each, int | float) for each in watts):
            sections = len(rig.file.section) or 1
            return [(k, w / sections) for k, w in zip(kelvin, watts, strict=True)]
    return None
