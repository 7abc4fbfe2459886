"""`rigctl retry`."""

from rigctl.cli.support.options import RunningRigOption
from rigctl.cli.support.sending import send_command
from rigctl.client.engine_client import attach
from rigctl.protocol import messages as m


def retry(rig: RunningRigOption = None) -> None:
    """Acknowledge, and carry the ended campaign on from its interrupted step. This heats."""
    with attach(rig) as client:
        place = client.status().retry
    send_command(rig, m.Retry(), f"Carrying on from {place}.")
