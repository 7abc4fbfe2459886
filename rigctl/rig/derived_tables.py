"""The rig file's tables for channels that are worked out from other channels."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rigctl.common.readings import Floats
from rigctl.common.toml_schema import Table
from rigctl.physics.boiling import boiling_k
from rigctl.physics.fluids import FluidName

Units = Mapping[str, str]
"""Of channels, by their names."""

Number = Annotated[float, Field(ge=-1e12, le=1e12)]  # a run stores single precision
UnitsText = Annotated[str, Field(min_length=1, max_length=16)]


class DerivedTable(Table, ABC):
    """The base of the `[derived.NAME]` tables: a channel computed from other channels."""

    of: str

    @property
    def sources(self) -> dict[str, str]:
        """The channels that it is worked out from, by the key that names each."""
        return {"of": self.of}

    @abstractmethod
    def units_given(self, units: Units) -> str: ...

    @abstractmethod
    def evaluate(self, fluid: FluidName, *sources: Floats) -> Floats:
        """NaN where there is no value."""

    def unit_problems(self, units: Units) -> Iterator[str]:
        """What is wrong with the units of its sources. Each is a key and a cause."""
        yield from ()


class Saturation(DerivedTable):
    """A derived channel: the saturation temperature at a measured pressure."""

    kind: Literal["saturation"]

    def units_given(self, units: Units) -> str:
        return "K"

    def evaluate(self, fluid: FluidName, *sources: Floats) -> Floats:
        return boiling_k(fluid, sources[0])

    def unit_problems(self, units: Units) -> Iterator[str]:
        if units[self.of] != "kPa":
            yield f"of: must be a pressure in kPa, but {self.of} is in {units[self.of]}"


class Difference(DerivedTable):
    """A derived channel: one channel minus another."""

    kind: Literal["difference"]
    minus: str

    @property
    def sources(self) -> dict[str, str]:
        return {"of": self.of, "minus": self.minus}

    def units_given(self, units: Units) -> str:
        return units.get(self.of, "")

    def evaluate(self, fluid: FluidName, *sources: Floats) -> Floats:
        return sources[0] - sources[1]

    def unit_problems(self, units: Units) -> Iterator[str]:
        if units[self.of] != units[self.minus]:
            yield (
                f"minus: {self.minus} is in {units[self.minus]}, "
                f"but {self.of} is in {units[self.of]}"
            )


class Line(DerivedTable):
    """A derived channel: a linear function of another channel."""

    kind: Literal["line"]
    units: UnitsText
    slope: Number
    intercept: Number = 0.0

    def units_given(self, units: Units) -> str:
        return self.units

    def evaluate(self, fluid: FluidName, *sources: Floats) -> Floats:
        return self.slope * sources[0] + self.intercept


class Lookup(DerivedTable):
    """A derived channel: another channel converted by a table of points."""

    kind: Literal["table"]
    units: UnitsText
    points: list[Annotated[list[Number], Field(min_length=2, max_length=2)]] = Field(min_length=2)
    """Each is a value of the source, and the result there."""

    @model_validator(mode="after")
    def _sources_rise(self) -> Self:
        if any(later[0] <= earlier[0] for earlier, later in pairwise(self.points)):
            raise ValueError(f"the first number of each point, which is {self.of}, must rise")
        return self

    def units_given(self, units: Units) -> str:
        return self.units

    def evaluate(self, fluid: FluidName, *sources: Floats) -> Floats:
        known, results = zip(*self.points, strict=True)
        values: Floats = np.interp(sources[0], known, results, left=np.nan, right=np.nan)
        return values


AnyDerivedTable = Annotated[Saturation | Difference | Line | Lookup, Field(discriminator="kind")]
