"""`rigctl note`."""

from typing import Annotated

import typer

from rigctl.cli.support.options import RunningRigOption
from rigctl.cli.support.sending import send_command
from rigctl.common import toml_schema
from rigctl.protocol import messages as m


def note(
    text: Annotated[list[str], typer.Argument(metavar="TEXT", help="The note.")],
    rig: RunningRigOption = None,
) -> None:
    """Put a note into the run."""
    send_command(rig, toml_schema.validate(m.Note, {"text": " ".join(text)}, "note"), "Noted.")
