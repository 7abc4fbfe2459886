"""`rigctl queue`."""

from rigctl.campaign.campaign_files import read_campaign
from rigctl.cli.support.options import CampaignArgument, RunningRigOption
from rigctl.cli.support.sending import send_command
from rigctl.protocol import messages as m


def queue(campaign: CampaignArgument, rig: RunningRigOption = None) -> None:
    """Run a campaign on the running engine, after those before it."""
    send_command(
        rig, m.RunCampaign(source=read_campaign(campaign), queue=True), f"Queued {campaign}."
    )
