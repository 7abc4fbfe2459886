"""The shape of one heat pipe, as the correlations and the slug model need it."""

import math

from pydantic import Field

from rigctl.common.toml_schema import Table


class Geometry(Table):
    """The sizes of one pulsating heat pipe."""

    tubes: int = Field(ge=2, le=1000, description="Parallel tubes: two for each turn.")
    inner_diameter_m: float = Field(ge=1e-4, le=0.01, description="The tube's bore.")
    adiabatic_m: float = Field(gt=0, le=20, description="From the condenser to the evaporator.")
    condenser_m: float = Field(
        default=0.09, ge=0.005, le=5, description="Cooled length of each tube."
    )
    evaporator_m: float = Field(
        default=0.03, ge=0.005, le=5, description="Heated length of each tube."
    )

    @property
    def tube_m(self) -> float:
        return self.condenser_m + self.adiabatic_m + self.evaporator_m

    @property
    def loop_m(self) -> float:
        return self.tubes * self.tube_m

    @property
    def flow_area_m2(self) -> float:
        return self.tubes * math.pi * self.inner_diameter_m**2 / 4

    @property
    def heated_m2(self) -> float:
        return math.pi * self.inner_diameter_m * self.tubes * self.evaporator_m
