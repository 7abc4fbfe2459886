"""`rigctl continue`."""

from rigctl.cli.support.options import RunningRigOption
from rigctl.cli.support.sending import send_command
from rigctl.protocol import messages as m


def continue_(rig: RunningRigOption = None) -> None:
    """Go on after a pause or a prompt."""
    send_command(rig, m.Order(command="continue"), "Continuing.")
