"""What the wiring needs of a physical model."""

import json
from abc import ABC, abstractmethod
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field

from sim_hw.roughness import Roughness

Floats = NDArray[np.float64]
Description = dict[str, float | str]
State = dict[str, Any]
"""Plain numbers, lists and tables, such as JSON holds."""
Start = Literal["cold", "warm"]
ValveAction = Literal["open", "close", "pump out"]
"""Pumping out also shuts the valve and recharges the tank."""

RATE_HZ = 50.0
SAMPLE_S = 1 / RATE_HZ
LONGEST_ADVANCE = 25
"""Samples. A plant holds its properties constant for no longer than this."""


class Plant(ABC):
    """A physical model: heat goes in, and temperatures and pressures come out."""

    places: tuple[str, ...]
    """Where a thermometer or a heater can be mounted."""
    ports: tuple[str, ...]
    """Where a pressure transducer can be mounted."""
    cooler_running = True

    @abstractmethod
    def advance(self, power_w: Floats) -> tuple[Floats, Floats]:
        """Apply heat (places × samples). Return kelvin at each place and kPa at each port."""

    @abstractmethod
    def describe(self) -> Description:
        """What the run file should say of this plant, such as its fill and its roughness."""

    @abstractmethod
    def state(self) -> State:
        """All that it needs to carry on from here."""

    @abstractmethod
    def restore(self, state: State) -> None:
        """Carry on from the state of a plant that had the same settings."""

    def turn_valve(self, action: ValveAction) -> None:
        raise ValueError("this plant has no fill valve")


class Settings(BaseModel):
    """A table within `[simulation]`: no unknown keys, no NaN, no text for a number."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


class PlantSettings(Settings, Roughness, ABC):
    """The `[simulation]` table, with the keys that every plant has."""

    plant: str
    daq_offset_ppm: float = Field(default=40, ge=0)
    """Each input gets an offset of up to this share of its range."""

    @abstractmethod
    def build(self, start: Start, fill_percent: float | None, seed: int = 0) -> Plant: ...

    @property
    @abstractmethod
    def usual_load_w(self) -> float:
        """A load that one evaporator carries well."""

    @property
    @abstractmethod
    def base_k(self) -> float:
        """The temperature of the cold surroundings, which no heater reaches."""

    def describe_roughness(self) -> Description:
        """The keys that were stated or drawn. A table is given as JSON."""
        given = self.model_dump(include=self.model_fields_set & set(Roughness.model_fields))
        return {k: json.dumps(v) if isinstance(v, dict) else v for k, v in given.items()}


def restored(values: object, like: Floats) -> Floats:
    """An array from a state, which must fit the plant."""
    array = np.array(values, dtype=np.float64)
    if array.shape != like.shape or not np.isfinite(array).all():
        raise ValueError(f"expected {like.size} numbers")
    return array
