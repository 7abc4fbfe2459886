"""Options made from the fields of a table, so that each is declared once."""

import functools
import inspect
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from rigctl.common.errors import InputError

Command = Callable[..., None]

_SHORT_NAMES = {"fill_percent": "fill", "faults": "fault", "port": "simulator"}
_ORIGIN = "option: "


def field_named(option: str) -> str:
    name = option.strip().removeprefix("--").replace("-", "_")
    return next((field for field, short in _SHORT_NAMES.items() if short == name), name)


@contextmanager
def named_as_options(table: type[BaseModel]) -> Iterator[None]:
    """Errors say `--load-w`, as it was typed, where Python's say `option: load_w`."""
    # A name of one word is also plain English, so it is changed only where it leads the line.
    names = re.compile(r"^\w+(?=:)|(?<!\S)[a-z]+(?:_[a-z]+)+\b")

    def flag(found: re.Match[str]) -> str:
        return f"--{_flag(found[0])}" if found[0] in table.model_fields else found[0]

    try:
        yield
    except InputError as error:
        lines = [
            names.sub(flag, line.removeprefix(_ORIGIN)) if line.startswith(_ORIGIN) else line
            for line in str(error).splitlines()
        ]
        raise InputError("\n".join(lines)) from error


def with_fields(table: type[BaseModel], panels: Mapping[str, str]) -> Callable[[Command], Command]:
    """Spread a command's `fields: dict` into options. It gets those that the user gave.

    `panels` names the help panel that begins at each of these fields.
    """
    options, panel = [], ""
    for name, field in table.model_fields.items():
        panel = panels.get(name, panel)
        options.append(_option(name, field, panel))

    def spread(command: Command) -> Command:
        @functools.wraps(command)
        def gather(**arguments: Any) -> None:
            given = {name: arguments.pop(name) for name in table.model_fields}
            fields = {name: value for name, value in given.items() if value is not None}
            with named_as_options(table):
                command(fields=fields, **arguments)

        own = inspect.signature(command).parameters.values()
        return with_signature(gather, [*(each for each in own if each.name != "fields"), *options])

    return spread


def with_signature(command: Command, parameters: Sequence[inspect.Parameter]) -> Command:
    """Make Typer see these parameters, for a command that takes `**arguments`."""
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def _flag(field: str) -> str:
    return _SHORT_NAMES.get(field, field).replace("_", "-")


def _option(name: str, field: FieldInfo, panel: str) -> inspect.Parameter:
    kinds = (each for each in (bool, int, float) if field.annotation in (each, each | None))
    kind = next(kinds, str)
    flag = _flag(name)
    has_default = not field.is_required() and field.default is not None and kind is not bool
    option = typer.Option(
        f"--{flag}/--no-{flag}" if kind is bool else f"--{flag}",
        help=field.description,
        show_default=has_default and str(field.default),
        rich_help_panel=panel,
    )
    annotation: Any = Annotated[kind | None, option]
    return inspect.Parameter(
        name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=annotation
    )
