"""`rigctl skip`."""

from rigctl.cli.support.options import RunningRigOption
from rigctl.cli.support.sending import send_command
from rigctl.protocol import messages as m


def skip(rig: RunningRigOption = None) -> None:
    """End the present step, and start the next."""
    send_command(rig, m.Order(command="skip"), "Skipped.")
