"""Talk to an engine. The dashboard, the command line and scripts all go through this."""

import base64
import json
import os
import time
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
import zmq

from rigctl.campaign.sequencer import CampaignResult
from rigctl.common.errors import InputError, NoEngineError, RefusedError, RigctlError, StoppedError
from rigctl.common.processes import WatchedProcess
from rigctl.common.readings import Floats, Singles
from rigctl.protocol import messages as m
from rigctl.protocol.endpoints import Endpoint, running_engines
from rigctl.protocol.messages import COMMAND_EXPIRES_S
from rigctl.rig.rig import Rig
from rigctl.rig.rig_files import DEFAULT_RIG, build_rig, rig_name

_ERRORS = {error.__name__.encode(): error for error in (InputError, RefusedError, StoppedError)}


class Transport(Protocol):
    def exchange(self, request: m.Request) -> bytes:
        """Return the reply's JSON, or raise the engine's error."""

    def let_time_pass(self, at_most_s: float) -> None:
        """Wait a little, and for no more rig time than this if that can be known."""

    def close(self) -> None: ...


class Samples(NamedTuple):
    time_s: Floats
    values: Singles
    """A row for each channel."""
    next_sample: int


class SocketTransport:
    """For one thread. `timeout_s` is for questions: a command waits until it would expire."""

    def __init__(self, endpoint: Endpoint, timeout_s: float = 5.0) -> None:
        self.endpoint = endpoint
        self.engine = WatchedProcess(endpoint.pid)
        self._timeout_s = timeout_s
        self._socket: zmq.Socket[bytes] | None = None

    def exchange(self, request: m.Request) -> bytes:
        is_question = isinstance(request, m.Ask | m.AskSince)
        timeout_s = self._timeout_s + (0 if is_question else COMMAND_EXPIRES_S)
        try:
            outcome, body = self._round_trip(request.model_dump_json().encode(), timeout_s)
        except BaseException:
            self.close()  # a late reply must not be taken for the answer to the next request
            raise
        if outcome != b"ok":
            raise _ERRORS.get(outcome, RigctlError)(body.decode())
        return body

    def let_time_pass(self, at_most_s: float) -> None:
        time.sleep(0.02)

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close(linger=0)
            self._socket = None

    def _round_trip(self, body: bytes, timeout_s: float) -> list[bytes]:
        if self._socket is None:
            self._socket = zmq.Context.instance().socket(zmq.DEALER)
            self._socket.connect(f"tcp://127.0.0.1:{self.endpoint.port}")
        self._socket.send_multipart([self.endpoint.token.encode(), body])
        deadline_s = time.monotonic() + timeout_s
        while not self._socket.poll(100):
            if not self.engine.is_alive and not self._socket.poll(0):
                raise NoEngineError(f"the engine of {self.endpoint.rig} has ended")
            if time.monotonic() > deadline_s:
                raise NoEngineError(f"the engine of {self.endpoint.rig} does not answer")
        return self._socket.recv_multipart()


class Client:
    def __init__(self, transport: Transport) -> None:
        self.transport = transport

    def send(self, request: m.Request) -> Any:
        """Have a command carried out. A campaign or a dwell returns its job's number."""
        return json.loads(self.transport.exchange(request))

    def status(self) -> m.Status:
        return m.STATUS.validate_json(self.transport.exchange(m.Ask(command="status")))

    def rig(self) -> Rig:
        return build_rig(m.RIG.validate_json(self.transport.exchange(m.Ask(command="rig"))))

    def events(self, first_number: int) -> m.Events:
        request = m.AskSince(command="events", number=first_number)
        return m.EVENTS.validate_json(self.transport.exchange(request))

    def result(self, job: int) -> CampaignResult | None:
        request = m.AskSince(command="result", number=job)
        return m.RESULT.validate_json(self.transport.exchange(request))

    def samples(self, first_sample: int) -> Samples:
        """From the engine's last ten minutes, up to the next gap. Older ones are in the journal."""
        request = m.AskSince(command="samples", number=first_sample)
        packed = m.SAMPLES.validate_json(self.transport.exchange(request))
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


def find_engine(rig: str | os.PathLike[str] | None = None) -> Endpoint:
    """The named rig's engine. With no name: the default rig's, or else the only one running."""
    engines = running_engines()
    wanted = DEFAULT_RIG if rig is None else str(rig)
    # By path before parsing, so that a rig file broken in mid-run cannot get in the way of `off`.
    found = [e for e in engines if wanted == e.rig or Path(wanted).resolve() == Path(e.rig_path)]
    name = found[0].rig if found else rig_name(wanted)
    found = found or [each for each in engines if each.rig == name]
    if found or (rig is None and len(engines) == 1):
        return (found or engines)[0]
    others = f" Running: {', '.join(each.rig for each in engines)}." if engines else ""
    raise NoEngineError(f"no engine is running {name}.{others}")


def attach(rig: str | os.PathLike[str] | None = None, timeout_s: float = 5.0) -> Client:
    return Client(SocketTransport(find_engine(rig), timeout_s))
