"""The back door of the simulated instruments: their clock, the truth, and an operator's hands."""

import json
import math
import time
from typing import Any, NamedTuple, Self

import grpc

from drivers import InstrumentError, Waveform

SERVICE = "rigctl.Simulator"

_TIMEOUT_S = 20.0
_OPTIONS = [
    ("grpc.enable_http_proxy", 0),
    ("grpc.use_local_subchannel_pool", 1),  # a connection of its own, by which it is known
    ("grpc.max_receive_message_length", 2**26),
]


class Truth(NamedTuple):
    """The true state of the simulated outputs, at one instant."""

    time_s: float
    outputs_v: dict[str, float]
    """What each supply is told: by its analog output, or over the bus."""
    heaters_v: dict[str, float]
    currents_a: dict[str, float]
    heartbeats: dict[str, int]
    """How often each DAQ's digital line has changed."""


class SimulatorClient:
    """A connection to the simulator.

    The DAQmx tasks made over `channel` are freed when this closes, or its process ends.
    """

    def __init__(self, port: int) -> None:
        self.port = port
        self.channel = grpc.insecure_channel(f"127.0.0.1:{port}", options=_OPTIONS)
        self._remote_call = self.channel.unary_unary(f"/{SERVICE}/Call")
        self._last_seen = 0.0, time.monotonic()
        try:
            self.about: dict[str, Any] = self._call("about")
        except InstrumentError:
            self.channel.close()
            raise
        self._attachment = self.channel.unary_stream(f"/{SERVICE}/Attach")(b"")
        next(self._attachment)

    def resource_for(self, resource: str) -> str:
        """Always on loopback, whatever the rig file names."""
        return str(self.about["resources"].get(resource, self.about["nowhere"]))

    def now_s(self) -> float:
        """If the simulator has gone, time goes on from where it was."""
        try:
            self._last_seen = self._call("now"), time.monotonic()
        except InstrumentError:
            return self._last_seen[0] + time.monotonic() - self._last_seen[1]
        return self._last_seen[0]

    def sleep(self, duration_s: float) -> None:
        try:
            self._call("sleep", duration_s, timeout_s=_TIMEOUT_S + 10 * duration_s)
        except InstrumentError:
            time.sleep(duration_s)

    def truth(self) -> Truth:
        return Truth(*self._call("truth"))

    def plant_state(self) -> dict[str, Any]:
        return dict(self._call("plant_state"))

    def inject(self, kind: str, target: str, for_s: float = math.inf) -> None:
        self._call("inject", kind, target, for_s)

    def turn_valve(self, action: str) -> None:
        self._call("turn_valve", action)

    def set_current(self, source: str, current_a: float) -> None:
        self._call("set_current", source, current_a)

    def set_panel(self, source: str, current_a: float) -> None:
        """Change a 224 or a 121 at its front panel. Zero is standby."""
        self._call("set_panel", source, current_a)

    def set_supply(self, supply: str, waveform: Waveform) -> None:
        self._call("set_supply", supply, *waveform)

    def dismiss(self) -> None:
        """Let a simulator that was started for one engine end as soon as it has no client."""
        self._call("dismiss")

    def close(self) -> None:
        self.channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _call(self, *request: object, timeout_s: float = _TIMEOUT_S) -> Any:
        try:
            return json.loads(self._remote_call(json.dumps(request).encode(), timeout=timeout_s))
        except (grpc.RpcError, ValueError) as error:
            raise InstrumentError(
                f"no simulator answers on port {self.port}: start one with `rigctl simulator`"
            ) from error
