"""Dimensionless numbers of a heat pipe, and power laws that give its heat flux from them."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from rigctl.common.errors import InputError
from rigctl.physics.fluids import Fluid, FluidName
from rigctl.physics.pipe_geometry import Geometry
from rigctl.physics.saturated import saturated

Equation = Literal["6-12", "6-13", "6-14"]


class Numbers(NamedTuple):
    """The dimensionless numbers of a heat pipe at one operating point."""

    karman: float
    jakob: float
    prandtl: float
    bond: float
    length_ratio: float
    fill: float | None = None
    """The liquid's share of the volume, from 0 to 1."""


class Form(NamedTuple):
    """The form of one correlation: which numbers it uses, and whether it has an offset."""

    variables: tuple[str, ...]
    has_offset: bool


FORMS: dict[Equation, Form] = {
    "6-12": Form(("karman", "jakob", "prandtl", "fill", "length_ratio"), has_offset=False),
    "6-13": Form(("karman", "jakob", "prandtl", "length_ratio"), has_offset=True),
    "6-14": Form(("karman", "jakob", "prandtl", "length_ratio", "bond"), has_offset=True),
}


@dataclass(frozen=True)
class PowerLaw:
    """A correlation with its coefficients.

    The flux at the evaporator's bore is a scale times a power of each number, plus an offset.
    """

    scale_w_per_m2: float
    exponents: Mapping[str, float]
    offset_w_per_m2: float = 0.0

    def flux_w_per_m2(self, numbers: Numbers) -> float | None:
        """None if it needs the fill, and that is unknown."""
        if "fill" in self.exponents and not numbers.fill:
            return None
        logarithm = sum(e * math.log(getattr(numbers, name)) for name, e in self.exponents.items())
        return self.scale_w_per_m2 * math.exp(logarithm) + self.offset_w_per_m2

    def load_w(
        self, numbers: Numbers, geometry: Geometry, holding_w: float = 0.0, sections: int = 1
    ) -> float | None:
        """With eq. 6-16: a heater that holds the condenser counts as load on each section."""
        flux = self.flux_w_per_m2(numbers)
        return None if flux is None else flux * geometry.heated_m2 - holding_w / sections


_COEFFICIENTS: dict[Equation, dict[str, tuple[float, ...]]] = {  # tables 6-1 to 6-3
    "6-12": {
        "PHP1": (4.9127e-7, 1.9929, -2.0524, 3.2215, -0.025091, 7.0134),
        "PHP2": (1.2522e-6, 1.9211, -1.9562, 3.1357, -0.031339, 6.8144),
        "PHP3": (1.2722e-6, 1.9448, -1.9618, 3.0444, -0.04162, 6.9746),
    },
    "6-13": {
        "PHP1": (2744.7395, 0.041333, -0.044482, 0.11908, 0.15061, -3829.4332),
        "PHP2": (2530.3233, 0.043234, -0.046530, 0.12849, 0.15937, -3554.4466),
        "PHP3": (1986.4286, 0.052109, -0.054352, 0.14618, 0.19374, -2972.4081),
    },
    "6-14": {
        "PHP1": (1528.6432, 0.060332, -0.064466, 0.16453, 0.22017, 0.023726, -2506.8640),
        "PHP2": (1363.7536, 0.061087, -0.064705, 0.16635, 0.22685, 0.056270, -2233.2434),
        "PHP3": (2409.3245, 0.041589, -0.043025, 0.11161, 0.15565, 0.033534, -3343.6300),
    },
}


def _power_law(form: Form, scale: float, *rest: float) -> PowerLaw:
    count = len(form.variables)
    return PowerLaw(scale, dict(zip(form.variables, rest[:count], strict=True)), *rest[count:])


PUBLISHED: dict[Equation, dict[str, PowerLaw]] = {
    equation: {section: _power_law(FORMS[equation], *row) for section, row in rows.items()}
    for equation, rows in _COEFFICIENTS.items()
}
"""The dissertation's fits for helium, by equation and by the section that each was fitted to."""


def published_loads_w(
    numbers: Numbers, geometry: Geometry, holding_w: float, sections: int
) -> dict[Equation, dict[str, float | None]]:
    """The load that each fit in `PUBLISHED` predicts. Below zero, it does not reach this far."""
    return {
        equation: {
            name: law.load_w(numbers, geometry, holding_w, sections) for name, law in laws.items()
        }
        for equation, laws in PUBLISHED.items()
    }


def length_ratio(geometry: Geometry, plates_m: Collection[float] = (0.0,)) -> float:
    """The unplated length of one tube over the length of all, whichever plate is heated.

    `plates_m` says how far each evaporator plate lies beyond the one that `geometry` heats.
    """
    bare_m = geometry.adiabatic_m + min(plates_m)
    if bare_m <= 0:
        raise InputError(
            f"adiabatic_m must be over {-min(plates_m):g}, to leave room for the plates"
        )
    return bare_m / (geometry.tubes * (geometry.tube_m + max(plates_m)))


def numbers_for(
    fluid: Fluid,
    geometry: Geometry,
    length_ratio: float,
    t_evap_k: float,
    t_cond_k: float,
    fill: float | None = None,
) -> Numbers:
    """With the liquid's properties at the mean of the two temperatures.

    They exist only with both ends inside the dome and the evaporator the warmer: else InputError.
    """
    hot, cold = fluid.saturation(t_evap_k), fluid.saturation(t_cond_k)
    if hot.pressure_kpa <= cold.pressure_kpa:
        raise InputError(
            f"the evaporator, {t_evap_k:g} K, must be above the condenser, {t_cond_k:g} K"
        )
    mean = saturated(fluid, (t_evap_k + t_cond_k) / 2)
    liquid, diameter_m = mean.liquid, geometry.inner_diameter_m
    effective_m = geometry.adiabatic_m + (geometry.evaporator_m + geometry.condenser_m) / 2
    pa_per_m = 1000 * (hot.pressure_kpa - cold.pressure_kpa) / effective_m
    return Numbers(
        karman=liquid.kg_per_m3 * pa_per_m * diameter_m**3 / liquid.viscosity_pa_s**2,
        jakob=liquid.cp_j_per_kg_k * (t_evap_k - t_cond_k) / mean.latent_j_per_kg,
        prandtl=liquid.prandtl,
        bond=mean.bond(diameter_m),
        length_ratio=length_ratio,
        fill=fill,
    )


def beyond_the_fits(fluid: FluidName, geometry: Geometry) -> str | None:
    """Why the published fits say nothing about this pipe, if so."""
    shape = (geometry.tubes, geometry.inner_diameter_m, geometry.evaporator_m, geometry.condenser_m)
    if (
        fluid == "helium"
        and shape == (14, 0.5e-3, 0.03, 0.09)
        and 0.3 <= geometry.adiabatic_m <= 1.08
    ):
        return None
    return (
        "the published fits come from helium in 14 tubes of 0.5 mm, with a 30 mm evaporator "
        "0.3 m to 1.08 m from a 90 mm condenser, and this pipe differs"
    )
