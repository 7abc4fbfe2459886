"""Talk to an engine. The dashboard, the command line and scripts all go through this."""

import base64
import json
import os
from typing import Any, NamedTuple, Protocol

import numpy as np

from rigctl.campaign.sequencer import CampaignResult
from rigctl.client.discovery import find_engine
from rigctl.client.engine_socket import SocketTransport
from rigctl.common.readings import Floats, Singles
from rigctl.protocol import messages as m
from rigctl.protocol.replies import (
    COUNTS,
    EVENTS,
    RESULT,
    RIG,
    SAMPLES,
    STATUS,
    Counts,
    Events,
    Status,
)
from rigctl.rig.rig import Rig
from rigctl.rig.rig_files import build_rig


class Transport(Protocol):
    """The way to an engine: a socket, or calls within this process."""

    def exchange(self, request: m.Request) -> bytes:
        """Return the reply's JSON, or raise the engine's error."""

    def let_time_pass(self, at_most_s: float) -> None:
        """Wait a little, and for no more rig time than this if that can be known."""

    def close(self) -> None: ...


class Samples(NamedTuple):
    """Consecutive samples of every channel."""

    time_s: Floats
    values: Singles
    """A row for each channel."""
    next_sample: int


class Client:
    """Typed requests to one engine."""

    def __init__(self, transport: Transport) -> None:
        self.transport = transport

    def send(self, request: m.Request) -> Any:
        """Have a command carried out. A campaign or a dwell returns its job's number."""
        return json.loads(self.transport.exchange(request))

    def status(self) -> Status:
        return STATUS.validate_json(self.transport.exchange(m.Ask(command="status")))

    def counts_at(self, wall_time_s: float) -> Counts:
        """The engine's counts when a command was typed."""
        request = m.Ask(command="counts", number=int(wall_time_s * 1000))
        return COUNTS.validate_json(self.transport.exchange(request))

    def rig(self) -> Rig:
        return build_rig(RIG.validate_json(self.transport.exchange(m.Ask(command="rig"))))

    def events(self, first_number: int) -> Events:
        request = m.Ask(command="events", number=first_number)
        return EVENTS.validate_json(self.transport.exchange(request))

    def result(self, job: int) -> CampaignResult | None:
        request = m.Ask(command="result", number=job)
        return RESULT.validate_json(self.transport.exchange(request))

    def samples(self, first_sample: int) -> Samples:
        """From the engine's last ten minutes, up to the next gap. Older ones are in the journal."""
        request = m.Ask(command="samples", number=first_sample)
        packed = SAMPLES.validate_json(self.transport.exchange(request))
        values = np.frombuffer(base64.b64decode(packed.values), "<f4").reshape(packed.channels, -1)
        end_sample = packed.first_sample + values.shape[1]
        return Samples(
            np.arange(packed.first_sample, end_sample) / packed.rate_hz, values, end_sample
        )

    def close(self) -> None:
        self.transport.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def attach(rig: str | os.PathLike[str] | None = None, timeout_s: float = 5.0) -> Client:
    return Client(SocketTransport(find_engine(rig), timeout_s))
