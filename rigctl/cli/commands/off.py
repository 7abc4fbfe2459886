"""`rigctl off`, as `--help` shows it. `cli/quick_off.py` is the usual way in."""

from typing import Annotated

import typer

from rigctl.cli.support.options import RunningRigOption
from rigctl.cli.support.output import tell
from rigctl.client.switch_off import switch_off


def off(
    rig: RunningRigOption = None,
    real: Annotated[bool, typer.Option("--real", help="Pass over a running simulation.")] = False,
) -> None:
    """All heaters to zero, now. This ends a campaign. With no engine, it zeroes the real rig."""
    switch_off(rig, tell, real=real)
