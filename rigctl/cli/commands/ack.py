"""`rigctl ack`."""

from rigctl.cli.support.options import RunningRigOption
from rigctl.cli.support.sending import send_command
from rigctl.protocol import messages as m


def ack(rig: RunningRigOption = None) -> None:
    """Acknowledge the alarms. Heaters stay off until they are set again."""
    send_command(rig, m.Order(command="ack"), "Acknowledged.")
