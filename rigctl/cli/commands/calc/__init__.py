"""`rigctl calc`. Importing a module adds its commands to the group."""

from rigctl.cli.commands.calc import fill, fluid_figures, heat_leaks
from rigctl.cli.commands.calc.group import calc

__all__ = ["calc", "fill", "fluid_figures", "heat_leaks"]
