"""The options that choose a simulation."""

import functools
import inspect
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any

import typer

from rigctl.cli.support.table_options import field_named, named_as_options
from rigctl.common import toml_schema
from rigctl.common.errors import InputError
from rigctl.protocol.simulation import Simulation

_SIMULATION = "Simulation"


def _simulation_option(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel=_SIMULATION, **settings)


SpeedOption = Annotated[
    str | None, _simulation_option(metavar="N|max", help="Times real time.", show_default="1")
]
SimulatorOption = Annotated[
    int | None,
    _simulation_option(metavar="PORT", help="Use the instruments of this `rigctl simulator`."),
]


class Start(StrEnum):
    """The choices of `--start`."""

    COLD = "cold"
    WARM = "warm"


@dataclass(frozen=True)
class SimulationFlags:
    """The simulation's options as they were typed. None means that one was not given."""

    sim: Annotated[bool, _simulation_option("--sim", help="Use simulated instruments.")] = False
    sim_wire: Annotated[
        bool, _simulation_option("--sim-wire", help="Simulate them behind the real drivers.")
    ] = False
    speed: SpeedOption = None
    seed: Annotated[
        int | None, _simulation_option(help="For the noise, and for --rough.", show_default="0")
    ] = None
    fill: Annotated[
        float | None,
        _simulation_option(metavar="PERCENT", help="Liquid fill.", show_default="the best"),
    ] = None
    start: Annotated[
        Start | None,
        _simulation_option(show_default="cold", help="At base temperature, or at 300 K."),
    ] = None
    rough: Annotated[
        bool | None,
        _simulation_option("--rough", help="Draw a healthy but unkind rig from the seed."),
    ] = None
    fault: Annotated[
        list[str] | None,
        _simulation_option(
            metavar="KIND:TARGET@SECONDS",
            help="Such as open:T1@120, or open:T1@120+1/10 for 1 s in every 10. Repeatable.",
        ),
    ] = None
    simulator: SimulatorOption = None

    def simulation(self) -> Simulation | None:
        """None for the real rig, which is never swapped for a simulated one unasked."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        in_process, wire = given.pop("sim"), given.pop("sim_wire") or "simulator" in given
        if in_process and wire:
            raise InputError("--sim cannot go with --sim-wire or --simulator")
        if not (in_process or wire):
            if given:
                raise InputError(f"--{next(iter(given))} is for a simulation: add --sim")
            return None
        if "simulator" in given and len(given) > 1:
            raise InputError(f"--{next(iter(given))} is set when `rigctl simulator` is started")
        fields = {field_named(name): value for name, value in given.items()}
        fields |= {"speed": parse_speed(self.speed), "wire": wire}
        with named_as_options(Simulation):
            return toml_schema.validate(Simulation, fields, "option")


def parse_speed(text: str | None) -> float:
    try:
        speed = math.inf if text == "max" else float(text or 1)
    except ValueError:
        speed = math.nan
    if not speed >= 0.1:
        raise InputError(f"--speed must be max, or a number of 0.1 or more; found {text!r}")
    return speed


def with_simulation_flags(
    command: Callable[..., None], without: Collection[str] = ()
) -> Callable[..., None]:
    """Spread a command's `flags: SimulationFlags` into the options that Typer shows."""
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "flags"]
    flags = inspect.signature(SimulationFlags).parameters
    shared = {name: each for name, each in flags.items() if name not in without}

    @functools.wraps(command)
    def gather(**arguments: Any) -> None:
        command(
            flags=SimulationFlags(**{name: arguments.pop(name) for name in shared}), **arguments
        )

    parameters = [*own, *shared.values()]
    gather.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gather.__annotations__ = {each.name: each.annotation for each in parameters}
    return gather
