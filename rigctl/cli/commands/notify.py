"""`rigctl notify`."""

from typing import Annotated

import typer

from rigctl.cli.support.output import show
from rigctl.common.errors import InputError
from rigctl.notify.notifier import Message, addresses
from rigctl.notify.user_settings import load_settings, settings_file


def notify(
    text: Annotated[
        str, typer.Argument(metavar="TEXT", help="The message.")
    ] = "Alarms will arrive like this.",
) -> None:
    """Send a test message to each address that alarms go to."""
    found = addresses(load_settings().notify)
    if not found:
        raise InputError(
            f"no address is set. Put Apprise addresses in {settings_file()}, like this:\n"
            '[notify]\nurls = ["mailtos://user:password@example.org"]'
        )
    results = [address.send(Message("rigctl: a test", text)) for address in found]
    for address, is_sent in zip(found, results, strict=True):
        show(f"{address.name}: {'sent' if is_sent else 'FAILED: check the address and network'}")
    raise typer.Exit(not all(results))
