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
    """A socket for one thread. `timeout_s` is for questions: a command waits until it expires."""

    def __init__(self, endpoint: Endpoint, timeout_s: float = 5.0) -> None:
        self.endpoint = endpoint
        self.engine = WatchedProcess(endpoint.pid)
        self._timeout_s = timeout_s
        self._socket: zmq.Socket[bytes] | None = None

    def exchange(self, request: "Request") -> bytes:
        return self.send_json(request.model_dump_json(), is_question=request.is_question)

    def send_json(self, request: str, *, is_question: bool = False) -> bytes:
        timeout_s = self._timeout_s + (0 if is_question else COMMAND_EXPIRES_S)
        try:
            outcome, body = self._round_trip(request.encode(), timeout_s)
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
