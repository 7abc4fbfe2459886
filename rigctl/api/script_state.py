"""What a script knows of the engine, so that it never heats without knowing of a switch-off."""

import os
import threading
import uuid
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

from rigctl.client.engine_client import Client
from rigctl.common import toml_schema
from rigctl.common.errors import NoEngineError, StoppedError
from rigctl.protocol import messages as m
from rigctl.protocol.replies import Counts, Status

Stage = Literal["watching", "heating", "queued", "resting"]
"""It has not heated yet; it has the heaters; it has asked for a campaign; it has let go."""


class ScriptState:
    """One connection's stage, and the counts that it names in its commands."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._script = m.Script(pid=os.getpid(), key=uuid.uuid4().hex)
        self._stage: Stage = "watching"
        self._has_asked = False
        self._heating_thread = threading.get_ident()
        self._known = Counts()
        self._hold: Counts | None = None
        """At the prompt or pause that the script last saw, if it is yet to answer it."""

    def look(self) -> Status:
        """The status, for the script itself to read."""
        status = self._client.status()
        is_held = status.campaign and (status.campaign.prompt or status.campaign.paused)
        self._hold = status.counts if is_held else None
        if self._stage == "watching":
            self._known = status.counts
        return status

    def assume(self, known: Counts) -> None:
        """For a command, which knows only what was so when it was typed."""
        self._known = known

    def checked_status(self) -> Status:
        """Raise `StoppedError`, once, if the script has lost what it was running."""
        status = self._client.status()
        if self._stage in ("heating", "queued"):
            self._require_no_news(status)
        return status

    def heat(self, request_type: type[m.Heating], **fields: Any) -> Any:
        status = self._client.status()
        if self._stage == "watching":
            for trip in (alarm for alarm in status.alarms if alarm.level == "trip"):
                self._known = status.counts
                raise trip.refusal()
        self._require_no_news(status)
        self._has_asked, self._heating_thread = True, threading.get_ident()
        job = self._send(request_type, status, self._script, fields)
        self._stage = "queued" if request_type is m.RunCampaign else "heating"
        return job

    def retry(self) -> int:
        """To ask for it is to know of the trip, but not of an `off` since."""
        status = self._client.status()
        if status.counts.trips != self._known.trips:
            self._let_go(replace(self._known, trips=status.counts.trips))
        self._require_no_news(status)
        self._has_asked = True
        job: int = self._send(m.Retry, status, self._script, {})
        self._stage = "queued"
        return job

    def note_success(self) -> None:
        """A campaign that ran to its end has got over any trip on the way."""
        status = self._client.status()
        if self._stage == "queued" and not any(each.level == "trip" for each in status.alarms):
            self._known = replace(self._known, trips=status.counts.trips)

    def adjust(self, request_type: type[m.Heating], **fields: Any) -> Any:
        """Send a command that cannot start heating. A watcher sends it as the operator would."""
        script = None if self._stage == "watching" else self._script
        return self._send(request_type, self.checked_status(), script, fields)

    def steer(self, command: Literal["pause", "continue", "skip"]) -> None:
        known, self._hold = self._hold, None
        self._client.send(m.Order(command=command, known=known))

    def acknowledge(self) -> None:
        counts = self._client.status().counts
        self._client.send(m.Order(command="ack", known=counts))
        if self._stage in ("watching", "resting"):
            self._known = replace(self._known, trips=counts.trips)

    def off(self) -> None:
        # Its own and no more, so that it still hears of one from someone else, or another thread.
        if threading.get_ident() == self._heating_thread:
            self._let_go(replace(self._known, offs=self._known.offs + 1))
        self._client.send(m.Order(command="off"))

    def leave(self) -> None:
        has_asked, self._has_asked = self._has_asked, False
        if has_asked:
            with suppress(NoEngineError):
                self._client.send(m.Leave(script=self._script))

    def _send(
        self,
        request_type: type[m.Heating],
        status: Status,
        script: m.Script | None,
        fields: dict[str, Any],
    ) -> Any:
        request: Any = checked(request_type, **fields)
        sender = {"known": status.counts, "script": script, "has_control": self._stage == "heating"}
        try:
            return self._client.send(request.model_copy(update=sender))
        except StoppedError:
            self._require_no_news(self._client.status())
            raise

    def _require_no_news(self, status: Status) -> None:
        if status.counts.has_switched_off_since(self._known):
            trips = [f"tripped: {alarm.text}" for alarm in status.alarms if alarm.level == "trip"]
            why = trips[0] if trips else "the heaters were switched off"
        elif self._stage == "heating" and status.controller_key != self._script.key:
            why = "another client has taken the heaters over"
        else:
            return
        self._let_go(status.counts)
        raise StoppedError(why)

    def _let_go(self, known: Counts) -> None:
        self._known, self._hold = known, None
        self._stage = "watching" if self._stage == "watching" else "resting"


def checked(model: type[toml_schema.Model], **fields: Any) -> toml_schema.Model:
    return toml_schema.validate(model, fields, origin="argument")
