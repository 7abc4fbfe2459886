"""How much fluid a pipe holds, from the fall of pressure in the tank that filled it."""

from dataclasses import dataclass
from typing import Self

from rigctl.common.errors import InputError
from rigctl.physics.fluids import Fluid, fluid_named
from rigctl.rig.geometry_tables import FillTable
from rigctl.rig.rig import Rig


@dataclass(frozen=True)
class GasSystem:
    """The tank, the lines and the pipe that share one charge of fluid.

    It is a mass balance: ideal gas in the tank and the lines, and the real fluid in the pipe.
    Where `pipe_kpa` is not given, the pipe is at the condenser's saturation pressure.
    """

    fluid: Fluid
    volumes: FillTable

    @classmethod
    def of(cls, rig: Rig) -> Self:
        if rig.file.fill is None:
            raise InputError(f"{rig.sources.path}: has no [fill] table with the volumes")
        return cls(fluid_named(rig.file.fluid), rig.file.fill)

    def charge_kg(self, before_kpa: float, after_kpa: float) -> float:
        """What has passed the valve. Everything but the tank was empty before."""
        return self._warm_kg(before_kpa, self.volumes.tank_m3) - self._warm_kg(
            after_kpa, self._supply_m3
        )

    def lines_kg(self, pipe_kpa: float) -> float:
        return sum(
            self.fluid.ideal_gas_kg(pipe_kpa, line.volume_m3, line.temperature_k)
            for line in self.volumes.lines
        )

    def density_kg_per_m3(self, charge_kg: float, pipe_kpa: float) -> float:
        """The mean in the pipe."""
        return (charge_kg - self.lines_kg(pipe_kpa)) / self.volumes.pipe_m3

    def liquid_share(
        self, charge_kg: float, condenser_k: float, pipe_kpa: float | None = None
    ) -> float:
        """With the whole pipe at the condenser's temperature. Beyond 0 to 1 there is no fill."""
        saturation = self.fluid.saturation(condenser_k)
        pressure_kpa = saturation.pressure_kpa if pipe_kpa is None else pipe_kpa
        return saturation.liquid_share(self.density_kg_per_m3(charge_kg, pressure_kpa))

    def mixture_kg_per_m3(self, fill_percent: float, condenser_k: float) -> float:
        """The mean density in a saturated pipe with this fill."""
        return self.fluid.saturation(condenser_k).density_kg_per_m3(fill_percent / 100)

    def pipe_kg(self, fill_percent: float, condenser_k: float) -> float:
        return self.mixture_kg_per_m3(fill_percent, condenser_k) * self.volumes.pipe_m3

    def charge_for_kg(
        self, fill_percent: float, condenser_k: float, pipe_kpa: float | None = None
    ) -> float:
        if not 0 <= fill_percent <= 100:
            raise InputError(f"a fill is from 0 to 100 %, and cannot be {fill_percent:g} %")
        saturation = self.fluid.saturation(condenser_k)
        pipe_kg = self.pipe_kg(fill_percent, condenser_k)
        return pipe_kg + self.lines_kg(saturation.pressure_kpa if pipe_kpa is None else pipe_kpa)

    def fill_percent(
        self, before_kpa: float, after_kpa: float, condenser_k: float, pipe_kpa: float | None = None
    ) -> float:
        """The liquid's share of the pipe's volume. Outside the dome this is an InputError."""
        share = self.liquid_share(self.charge_kg(before_kpa, after_kpa), condenser_k, pipe_kpa)
        if not 0 <= share <= 1:
            outcome, edge, percent = (
                ("overfills the pipe", "It is full", 100)
                if share > 1
                else ("leaves no liquid in the pipe", "The first drop forms", 0)
            )
            edge_kpa = self._after_kpa(
                before_kpa, self.charge_for_kg(percent, condenser_k, pipe_kpa)
            )
            hint = f" {edge} at {edge_kpa:.1f} kPa." if edge_kpa > 0 else ""
            raise InputError(
                f"a tank going from {before_kpa:g} to {after_kpa:g} kPa {outcome} "
                f"at {condenser_k:g} K, so there is no fill ratio.{hint}"
            )
        return 100 * share

    def closing_kpa(
        self,
        before_kpa: float,
        fill_percent: float,
        condenser_k: float,
        pipe_kpa: float | None = None,
    ) -> float:
        """The tank pressure at which to close the valve."""
        charge_kg = self.charge_for_kg(fill_percent, condenser_k, pipe_kpa)
        after_kpa = self._after_kpa(before_kpa, charge_kg)
        # Gas flows only while the tank's pressure is above the pipe's.
        least_kpa = self.fluid.saturation(condenser_k).pressure_kpa
        if after_kpa < least_kpa:
            shortfall_kpa = (least_kpa - after_kpa) * self._supply_m3 / self.volumes.tank_m3
            raise InputError(
                f"a tank at {before_kpa:g} kPa holds too little for {fill_percent:g} % at "
                f"{condenser_k:g} K: charge it to more than {before_kpa + shortfall_kpa:.1f} kPa"
            )
        return after_kpa

    def evaporator_kg_per_m3(self, mean_kg_per_m3: float, condenser_k: float) -> float:
        """The density beyond the condensers, if those are full of saturated liquid."""
        pipe_m3, condenser_m3 = self.volumes.pipe_m3, self.volumes.condenser_m3 or 0.0
        condenser_kg = self.fluid.saturation(condenser_k).liquid_kg_per_m3 * condenser_m3
        return (mean_kg_per_m3 * pipe_m3 - condenser_kg) / (pipe_m3 - condenser_m3)

    def overall_share(self, evaporator_share: float) -> float:
        """The liquid in full condensers and in the rest, as a share of the whole pipe."""
        condenser_share = (self.volumes.condenser_m3 or 0.0) / self.volumes.pipe_m3
        return condenser_share + (1 - condenser_share) * evaporator_share

    @property
    def _supply_m3(self) -> float:
        return self.volumes.tank_m3 + self.volumes.supply_lines_m3

    def _warm_kg(self, pressure_kpa: float, volume_m3: float) -> float:
        return self.fluid.ideal_gas_kg(pressure_kpa, volume_m3, self.volumes.room_k)

    def _after_kpa(self, before_kpa: float, charge_kg: float) -> float:
        return (self.charge_kg(before_kpa, 0) - charge_kg) / self._warm_kg(1, self._supply_m3)


@dataclass(frozen=True)
class FillTarget:
    """The fill that the operator wants, and the tank pressure at which the pipe has it.

    With the pipe saturated at one temperature, the fill is a straight line in tank pressure.
    """

    before_kpa: float
    wanted_percent: float
    closing_kpa: float
    percent_per_kpa: float
    quoted_at_k: float

    def fill_percent(self, tank_kpa: float) -> float:
        return self.wanted_percent + self.percent_per_kpa * (self.closing_kpa - tank_kpa)


def fill_target(rig: Rig, before_kpa: float, wanted_percent: float) -> FillTarget:
    """For a rig that has a cooler. Slow the first time, as it loads the fluid's properties."""
    assert rig.file.cooler
    system = GasSystem.of(rig)
    kelvin = system.volumes.quoted_at_k or rig.file.cooler.base_k
    closing_kpa = system.closing_kpa(before_kpa, wanted_percent, kelvin)
    share = system.liquid_share(system.charge_kg(before_kpa, closing_kpa - 1), kelvin)
    return FillTarget(before_kpa, wanted_percent, closing_kpa, 100 * share - wanted_percent, kelvin)
