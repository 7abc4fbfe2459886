"""The table of commands, and how their errors end the program."""

import keyword
import sys
from importlib import import_module
from importlib.metadata import version
from typing import Annotated

import typer

from calibration import CurveError
from rigctl.cli.support.output import tell
from rigctl.cli.support.path_expansion import expand_paths_for
from rigctl.common.errors import InputError, RigctlError

_PANELS = {
    "Run": "demo gui run start recover resume",
    "Prepare": "plan init check notify simulator",
    "A running rig": "status off stop pause continue skip ack retry note queue snapshot autotune",
    "Results": "analyze replay runs import export",
    "Thermometry": "convert uncertainty calibrate recalibrate null",
    "Predict": "model model-sweep model-cases correlate calc",
}
_PANEL_OF = {name: panel for panel, names in _PANELS.items() for name in names.split()}


def run_command(arguments: list[str]) -> None:
    try:
        # A shell that asks for completions passes no arguments, and so gets every command.
        command = typer.main.get_command(_build_app(arguments[0] if arguments else ""))
        expand_paths_for(command)
        command(arguments, prog_name="rigctl", windows_expand_args=False)
    except (RigctlError, CurveError) as error:
        tell(f"error: {error}", "red")
        sys.exit(2 if isinstance(error, InputError | CurveError) else 1)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        tell(f"error: {where}{error.strerror or error}", "red")
        sys.exit(1)


def _build_app(wanted: str) -> typer.Typer:
    """Load only the wanted command, or all of them if there is no such command."""
    app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False)

    @app.callback(invoke_without_command=True)
    def rigctl(
        show_version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
    ) -> None:
        """Run a cryogenic heat-pipe rig. Start with `rigctl demo`."""
        if show_version:
            print(version("rigctl"))
            raise typer.Exit

    for name in [wanted] if wanted in _PANEL_OF else _PANEL_OF:
        module = name.replace("-", "_") + "_" * keyword.iskeyword(name)
        command = getattr(import_module(f"rigctl.cli.commands.{module}"), module)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=_PANEL_OF[name])
        else:
            # A negative reading looks like an unknown option.
            settings = {"ignore_unknown_options": name == "convert"}
            app.command(name, rich_help_panel=_PANEL_OF[name], context_settings=settings)(command)
    return app
