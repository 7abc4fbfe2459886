"""The rig file's tables for the figures that are worked out before a test."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from rigctl.common.toml_schema import Table


class CapillaryLoopTable(Table):
    """The `[capillary_loop]` table: the sizes of a capillary pumped loop or a loop heat pipe."""

    hot_m3: NonNegativeFloat
    """What stays at room temperature: the hot reservoir and its line."""
    cold_m3: PositiveFloat
    """The cold reservoir, the plumbing and the evaporator."""
    room_k: PositiveFloat = 300.0
    pore_radius_m: PositiveFloat
    inner_diameter_m: PositiveFloat
    vapour_length_m: PositiveFloat
    """With the condenser fully open, which is the worst case."""
    liquid_length_m: NonNegativeFloat = 0.0


class WarmUpTable(Table):
    """The `[warm_up]` table: what happens to the pipe in `[fill]` if the cooling stops."""

    valve: Literal["shut", "open"] = "shut"
    """The fill valve, during a test."""
    fill_percent: float | None = Field(default=None, gt=0, le=100)
    """The greatest fill in use. Without it, a pipe full of liquid is assumed."""
    rated_kpa: PositiveFloat | None = None
