"""`rigctl retry`."""

from rigctl.cli.support.options import RunningRigOption
from rigctl.cli.support.sending import send_command
from rigctl.protocol import messages as m


def retry(rig: RunningRigOption = None) -> None:
    """Acknowledge, and carry the ended campaign on from its interrupted step. This heats."""
    send_command(rig, m.Retry(), "Carrying on.")
