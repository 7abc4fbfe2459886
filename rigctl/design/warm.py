"""The pressure that a closed pipe reaches when it warms to room temperature."""

from dataclasses import dataclass
from typing import Self

from pydantic import Field, PositiveFloat, model_validator

from rigctl.common.errors import InputError
from rigctl.design.calc_inputs import Quantities
from rigctl.design.tabulated import tabulated
from rigctl.physics.fluids import Fluid
from rigctl.rig.geometry_tables import LineTable
from rigctl.rig.rig import Rig

_MOST_COMPRESSED_LIQUID = 1.2
_WARMEST_ROOM_K = 700.0  # neon's equation of state ends soon after


@dataclass(frozen=True)
class WarmPressure:
    """The pressure of a closed pipe at room temperature, and what it was computed from."""

    fluid: str
    mass_kg: float
    volume_m3: float
    room_k: float
    pressure_kpa: float
    ideal_kpa: float
    """What the ideal gas law gives, which is far too little for a dense gas."""
    fill_percent: float | None
    saturation_k: float | None
    """The fill and its temperature, if the mass came from them."""


class Contents(Quantities):
    """The amount of fluid in a closed pipe: as a mass, in moles or as a fill."""

    mass_kg: PositiveFloat | None = None
    moles: PositiveFloat | None = None
    fill_percent: float | None = Field(default=None, ge=0, le=100)
    saturation_k: PositiveFloat | None = None

    @model_validator(mode="after")
    def _is_stated_once(self) -> Self:
        by_fill = self.fill_percent is not None or self.saturation_k is not None
        if bool(self.mass_kg) + bool(self.moles) + by_fill > 1:
            raise ValueError("give just one of mass_kg, moles, or fill_percent at saturation_k")
        return self


class Vessel(Quantities):
    """The closed volume behind the fill valve. The keys are those of `[fill]`."""

    pipe_m3: PositiveFloat
    lines: list[LineTable] = []
    room_k: PositiveFloat = 300.0
    quoted_at_k: PositiveFloat | None = None

    def warm(self, fluid: Fluid, contents: Contents, usual_percent: float | None) -> WarmPressure:
        """What nothing states is taken at its worst: a full pipe, of the densest liquid."""
        require_gas(fluid, self.room_k)
        percent = kelvin = None
        mass_kg = contents.mass_kg or (contents.moles or 0) * fluid.molar_mass_kg
        if not mass_kg:
            percent = contents.fill_percent
            percent = (usual_percent or 100.0) if percent is None else percent
            kelvin = contents.saturation_k or self.quoted_at_k or fluid.lowest_k
            mass_kg = self._filled_kg(fluid, percent, kelvin)
        volume_m3 = self.pipe_m3 + sum(line.volume_m3 for line in self.lines)
        full_kg = fluid.saturation(fluid.lowest_k).liquid_kg_per_m3 * volume_m3
        if mass_kg > _MOST_COMPRESSED_LIQUID * full_kg:
            raise InputError(
                f"{mass_kg:.4g} kg of {fluid.name} cannot be in {volume_m3:.4g} m³, "
                f"which holds {full_kg:.4g} kg of liquid"
            )
        real_kpa = fluid.pressure_kpa(self.room_k, mass_kg / volume_m3)
        ideal_kpa = mass_kg / fluid.ideal_gas_kg(1, volume_m3, self.room_k)
        return WarmPressure(
            fluid.name, mass_kg, volume_m3, self.room_k, real_kpa, ideal_kpa, percent, kelvin
        )

    def _filled_kg(self, fluid: Fluid, fill_percent: float, kelvin: float) -> float:
        cold = fluid.saturation(kelvin)
        return cold.density_kg_per_m3(fill_percent / 100) * self.pipe_m3 + sum(
            fluid.ideal_gas_kg(cold.pressure_kpa, line.volume_m3, line.temperature_k)
            for line in self.lines
        )


def require_gas(fluid: Fluid, room_k: float) -> None:
    if not fluid.critical.kelvin < room_k <= _WARMEST_ROOM_K:
        raise InputError(
            f"room temperature is in kelvin, from {fluid.name}'s critical "
            f"{fluid.critical.kelvin:.4g} K to {_WARMEST_ROOM_K:g} K, and cannot be {room_k:g} K"
        )


def warm_pipe_warnings(rig: Rig) -> list[str]:
    """Quick, since it leaves CoolProp unloaded."""
    volumes, warm_up = rig.file.fill, rig.file.warm_up
    if volumes is None or warm_up.valve == "open":
        return []
    vessel = Vessel(**{key: getattr(volumes, key) for key in Vessel.model_fields})
    try:
        warm = vessel.warm(tabulated(rig.file.fluid), Contents(), warm_up.fill_percent)
    except InputError as error:
        return [f"the closed pipe's pressure when warm is unknown. In [fill], {error}"]
    if warm_up.rated_kpa and warm.pressure_kpa <= warm_up.rated_kpa:
        return []
    fill = f"filled to {warm_up.fill_percent:g} %" if warm_up.fill_percent else "full of liquid"
    rating = f", above its rated {warm_up.rated_kpa / 1e3:g} MPa" if warm_up.rated_kpa else ""
    return [
        f"with the valve shut, a pipe {fill} would reach about {warm.pressure_kpa / 1e3:.3g} MPa "
        f"at {warm.room_k:g} K{rating}: open the valve before it warms"
    ]
