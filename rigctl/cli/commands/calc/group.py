"""The `calc` group, and what its commands share."""

import functools
import inspect
import math
import re
from collections.abc import Callable
from dataclasses import asdict
from typing import Annotated, Any

import typer

from rigctl.cli.support.options import JsonOption
from rigctl.cli.support.output import show_json
from rigctl.cli.support.table_options import Command, with_signature
from rigctl.common.errors import InputError
from rigctl.physics.fluids import FLUIDS

calc = typer.Typer(no_args_is_help=True, help="Work out a fill or a design figure, with no run.")

AnyRigOption = Annotated[
    str | None,
    typer.Option("--rig", metavar="RIG", help="Take whatever is not given from this rig."),
]
FluidOption = Annotated[str | None, typer.Option(metavar="NAME", help=f"{', '.join(FLUIDS)}.")]


def positive(value: float | None) -> float | None:
    """An option's callback."""
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter(f"must be a number above zero, and not {value:g}")
    return value


def design_command(command: Command) -> Command:
    """Add a command to `calc`, whose errors say `--hot-m3` where Python's say `hot_m3`."""
    prefix = f"{command.__name__}: "
    name = re.compile(rf"(?<!\S)({'|'.join(inspect.signature(command).parameters)})(?![^ :,])")

    def reword(line: str) -> str:
        if not line.startswith(prefix):  # a rig file's keys stay as they are
            return line
        return name.sub(lambda found: f"--{found[1].replace('_', '-')}", line.removeprefix(prefix))

    @functools.wraps(command)
    def run(**options: Any) -> None:
        try:
            command(**options)
        except InputError as error:
            raise InputError("\n".join(map(reword, str(error).splitlines()))) from error

    return calc.command()(run)


def command_for(function: Callable[..., Any], **options: Any) -> Callable[[Command], Command]:
    """Add a command that calls `function`. What it decorates prints the result, unless --json.

    Each of `options` is an argument of `function`, whose default it takes. Its value is the help
    text, or an annotated type if the function's own type will not do.
    """
    own, by_name = inspect.signature(function).parameters, inspect.Parameter.KEYWORD_ONLY
    parameters = []
    for name, kind in options.items():
        if isinstance(kind, str):
            kind = Annotated[own[name].annotation, typer.Option(help=kind)]
        parameters.append(own[name].replace(kind=by_name, annotation=kind))
    parameters.append(inspect.Parameter("as_json", by_name, default=False, annotation=JsonOption))

    def add(show_result: Command) -> Command:
        @functools.wraps(show_result)
        def command(as_json: bool, **arguments: Any) -> None:
            found = function(**arguments)
            if as_json:
                show_json(asdict(found))
            else:
                show_result(found)

        return design_command(with_signature(command, parameters))

    return add
