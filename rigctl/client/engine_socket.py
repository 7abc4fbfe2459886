"""The client's end of the control socket. `rigctl off` loads it, so it must be quick to import."""

import time
from typing import TYPE_CHECKING

import zmq

from rigctl.common.errors import InputError, NoEngineError, RefusedError, RigctlError, StoppedError
from rigctl.common.processes import WatchedProcess
from rigctl.protocol.endpoints import COMMAND_EXPIRES_S, Endpoint

if TYPE_CHECKING:
    from rigctl.protocol.messages import Request

_ERRORS = {error.__name__.encode(): error for error in (InputError, RefusedError, StoppedError)}


class SocketTransport:
    """Sockets to an engine. `timeout_s` is for questions: a command waits until it would expire.

    Each request has a socket to itself, so that no thread can get the reply to another's.
    """

    def __init__(self, endpoint: Endpoint, timeout_s: float = 5.0) -> None:
        self.endpoint = endpoint
        self.engine = WatchedProcess(endpoint.pid)
        self._timeout_s = timeout_s
        self._idle: list[zmq.Socket[bytes]] = []

    def exchange(self, request: "Request") -> bytes:
        timeout_s = self._timeout_s + (0 if request.is_question else COMMAND_EXPIRES_S)
        return self.send_json(request.model_dump_json(), timeout_s)

    def send_json(self, request: str, timeout_s: float) -> bytes:
        try:
            socket = self._idle.pop()
        except IndexError:
            socket = zmq.Context.instance().socket(zmq.DEALER)
            socket.connect(f"tcp://127.0.0.1:{self.endpoint.port}")
        try:
            outcome, body = self._round_trip(socket, request.encode(), timeout_s)
        except BaseException:
            socket.close(linger=0)  # a late reply must not be taken for the answer to the next
            raise
        self._idle.append(socket)
        if outcome != b"ok":
            raise _ERRORS.get(outcome, RigctlError)(body.decode())
        return body

    def let_time_pass(self, at_most_s: float) -> None:
        time.sleep(0.02)

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close(linger=0)

    def _round_trip(
        self, socket: "zmq.Socket[bytes]", body: bytes, timeout_s: float
    ) -> list[bytes]:
        socket.send_multipart([self.endpoint.token.encode(), body])
        deadline_s = time.monotonic() + timeout_s
        while not socket.poll(100):
            if not self.engine.is_alive and not socket.poll(0):
                raise NoEngineError(f"the engine of {self.endpoint.rig} has ended")
            if time.monotonic() > deadline_s:
                raise NoEngineError(f"the engine of {self.endpoint.rig} does not answer")
        return socket.recv_multipart()
