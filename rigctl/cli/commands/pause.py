"""`rigctl pause`."""

from rigctl.cli.support.options import RunningRigOption
from rigctl.cli.support.sending import send_command
from rigctl.protocol import messages as m


def pause(rig: RunningRigOption = None) -> None:
    """Stop the campaign's clock. The heaters carry on as they are."""
    send_command(rig, m.Order(command="pause"), "Paused: go on with `rigctl continue`.")
