"""`rigctl init`."""

from pathlib import Path
from typing import Annotated

import typer

from rigctl.campaign.campaign_files import first_campaign_for
from rigctl.cli.support.options import RigOption
from rigctl.cli.support.output import tell
from rigctl.common.errors import InputError
from rigctl.rig.rig_files import DEFAULT_RIG, load_rig


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The rig file to write.")] = Path(
        "rig.toml"
    ),
    rig: RigOption = DEFAULT_RIG,
) -> None:
    """Write an editable copy of a shipped rig."""
    loaded = load_rig(rig)
    path = file / "rig.toml" if file.is_dir() else file
    try:
        with path.open("x", encoding="utf-8") as copy:
            copy.write(loaded.sources.text)
    except FileExistsError as error:
        raise InputError(f"{path}: already exists, and is left as it is") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
    print(path)
    campaign = first_campaign_for(loaded.name) or "CAMPAIGN"
    tell(f"Edit it, then try: rigctl run {campaign} --rig {path} --sim --speed max")
