"""`rigctl queue`."""

from rigctl.campaign.campaign_files import read_campaign
from rigctl.cli.support.options import CampaignArgument, FromStepOption, RunningRigOption
from rigctl.cli.support.sending import send_command
from rigctl.protocol import messages as m


def queue(
    campaign: CampaignArgument, rig: RunningRigOption = None, from_step: FromStepOption = 1
) -> None:
    """Run a campaign on the running engine, after those before it."""
    request = m.RunCampaign(source=read_campaign(campaign), queue=True, from_step=from_step)
    send_command(rig, request, f"Queued {campaign}.")
