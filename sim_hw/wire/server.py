"""A world and its instruments, served on loopback."""

import json
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import grpc
import numpy as np

from drivers import Waveform
from sim_hw.faults import Fault
from sim_hw.stand_ins import signal_of
from sim_hw.wire import visa_servers
from sim_hw.wire.client import SERVICE, Truth
from sim_hw.wire.daqmx import DaqmxService
from sim_hw.wire.device import Device
from sim_hw.wire.sources import Keithley224, LakeShore121
from sim_hw.wire.supply import Agilent6674A
from sim_hw.wire.talker import Talker
from sim_hw.wire.timeline import Timeline
from sim_hw.wiring import bus_pin
from sim_hw.world import World

CLOCK_STEP_PPM = 40.0
"""Each DAQ's crystal is this much faster than the one before. The first keeps the world's time."""

_TICK_S = 0.1
_MOST_CALLS = 32


class DaqSpec(NamedTuple):
    """A DAQ to simulate."""

    name: str
    device: str
    product: str
    clock_wire: tuple[str, str, str] | None
    """Its own terminal, and the DAQ and terminal at the other end."""


class TalkerSpec(NamedTuple):
    """A VISA instrument to simulate."""

    name: str
    driver: str
    resource: str


class Simulator:
    """The server of a world's simulated instruments. `about` is handed to clients as it is."""

    def __init__(
        self,
        world: World,
        daqs: Sequence[DaqSpec],
        talkers: Sequence[TalkerSpec],
        *,
        speed: float,
        seed: int,
        offset_ppm: float,
        about: Mapping[str, Any],
        port: int = 0,
    ) -> None:
        self.timeline = timeline = Timeline(world, speed)
        self.devices = _devices(timeline, daqs, seed, offset_ppm)
        self._daqmx = DaqmxService(timeline, self.devices.values())
        self._sources: dict[str, Keithley224 | LakeShore121] = {}
        self._server = grpc.server(
            ThreadPoolExecutor(_MOST_CALLS),
            handlers=[self._daqmx.handler(), self._handler()],
            options=[("grpc.so_reuseport", 0), ("grpc.max_receive_message_length", 2**26)],
        )
        try:
            self.port: int = self._server.add_insecure_port(f"{visa_servers.LOOPBACK}:{port}")
        except RuntimeError as error:
            raise OSError(f"port {port} is in use") from error
        self._listeners: list[visa_servers.Listener] = []
        self._about = {**about, **self._connect(talkers)}
        self._clients = 0
        self._alone_since_s = time.monotonic()
        self._is_dismissed = False
        self._closed = threading.Event()
        self._server.start()
        threading.Thread(target=self._tick, name="time", daemon=True).start()

    def wait_until_deserted(self, linger_s: float) -> None:
        """Return once it has had no client for this long, or has none and was dismissed."""
        while self._clients or not (
            self._is_dismissed or time.monotonic() - self._alone_since_s > linger_s
        ):
            time.sleep(_TICK_S)

    def close(self) -> None:
        self._closed.set()
        self._server.stop(None).wait()
        for listener in self._listeners:
            listener.close()

    def _tick(self) -> None:
        while not self._closed.wait(_TICK_S):
            with self.timeline.lock:
                self.timeline.catch_up()

    def _connect(self, specs: Sequence[TalkerSpec]) -> dict[str, Any]:
        """Say which resource stands in for each of the rig's, and which for any other."""
        on_bus: dict[str, Talker] = {}
        self._listeners.append(gateway := visa_servers.gateway(on_bus))
        bus, resources = f"TCPIP::{visa_servers.LOOPBACK},{gateway.port}::{{}}::INSTR", {}
        for name, driver, resource in specs:
            if driver == "lakeshore-121":
                self._sources[name] = LakeShore121(self.timeline, name)
                self._listeners.append(line := visa_servers.serial_line(self._sources[name]))
                resources[resource] = f"TCPIP::{visa_servers.LOOPBACK}::{line.port}::SOCKET"
                continue
            address = f"gpib0,{len(on_bus) + 1}"
            resources[resource] = bus.format(address)
            if driver == "keithley-224":
                on_bus[address] = self._sources[name] = Keithley224(self.timeline, name)
            else:
                load_ohm = self.timeline.world.wiring.load_ohm(name)
                on_bus[address] = Agilent6674A(self.timeline, name, load_ohm)
        return {"resources": resources, "nowhere": bus.format("gpib0,0")}

    def _handler(self) -> Any:
        world = self.timeline.world
        calls: dict[str, Callable[..., object]] = {
            "about": lambda: self._about,
            "now": lambda: world.time_s,
            "sleep": self.timeline.sleep,
            "truth": self._truth,
            "plant_state": world.state,
            "inject": self._inject,
            "turn_valve": world.plant.turn_valve,
            "set_current": world.set_current,
            "set_panel": lambda name, current_a: self._sources[name].set_panel(current_a),
            "set_supply": lambda name, *waveform: world.set_output(
                bus_pin(name), signal_of(Waveform(*waveform), world.time_s)
            ),
            "dismiss": lambda: setattr(self, "_is_dismissed", True),
        }

        def call(request: bytes, context: Any) -> bytes:
            name, *arguments = json.loads(request)
            with self.timeline.lock:
                self.timeline.catch_up()
                return json.dumps(calls[name](*arguments)).encode()

        handlers = {
            "Call": grpc.unary_unary_rpc_method_handler(call),
            "Attach": grpc.unary_stream_rpc_method_handler(self._attach),
        }
        return grpc.method_handlers_generic_handler(SERVICE, handlers)

    def _attach(self, request: bytes, context: Any) -> Iterator[bytes]:
        """This call lasts as long as its client does."""
        client, gone = context.peer(), threading.Event()
        if not context.add_callback(gone.set):
            return
        with self.timeline.lock:
            self._clients += 1
        try:
            yield b""
            gone.wait()
        finally:
            with self.timeline.lock:
                self.timeline.catch_up()
                self._daqmx.forget(client)
                self._alone_since_s = time.monotonic()
                self._clients -= 1

    def _inject(self, kind: str, target: str, for_s: float) -> None:
        now_s = self.timeline.now_s
        self.timeline.world.faults.add(Fault(kind, target, now_s, now_s + for_s))
        self.timeline.notice_faults()

    def _truth(self) -> Truth:
        world = self.timeline.world
        supplies = world.wiring.supplies
        heaters_v = world.heating.volts(np.array([world.time_s]))[:, 0]
        return Truth(
            world.time_s,
            {each.name: world.output_v(each.programmed_by) for each in supplies},
            {each.name: float(v) for each, v in zip(world.wiring.heaters, heaters_v, strict=True)},
            dict(world.currents_a),
            dict(world.heartbeats),
        )


def _devices(
    timeline: Timeline, specs: Sequence[DaqSpec], seed: int, offset_ppm: float
) -> dict[str, Device]:
    devices = {
        name: Device(timeline, name, device, product, i * CLOCK_STEP_PPM, seed, offset_ppm)
        for i, (name, device, product, _) in enumerate(specs)
    }
    for spec in specs:
        if spec.clock_wire:
            terminal, leader, leaders_terminal = spec.clock_wire
            devices[spec.name].clock_wire = terminal, devices[leader], leaders_terminal
            devices[spec.name].neighbours.append(devices[leader])
            devices[leader].neighbours.append(devices[spec.name])
    return devices
