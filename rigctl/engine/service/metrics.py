"""A read-only Prometheus endpoint."""

import math
from collections.abc import Callable, Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, start_http_server
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from rigctl.protocol.replies import State, Status

_GAUGE_OF_UNITS = {"K": "temperature_kelvin", "kPa": "pressure_kilopascals", "W": "power_watts"}

Sample = tuple[str, dict[str, str], float | None]


def serve_metrics(status: Callable[[], Status], host: str, port: int) -> None:
    """From a thread, for as long as the process lives."""
    registry = CollectorRegistry()
    registry.register(_StatusCollector(status))
    start_http_server(port, host, registry)


class _StatusCollector(Collector):
    """The engine's status as Prometheus gauges."""

    def __init__(self, status: Callable[[], Status]) -> None:
        self._status = status

    def collect(self) -> Iterator[GaugeMetricFamily]:
        status = self._status()
        gauges: dict[str, GaugeMetricFamily] = {}
        for name, labels, value in _samples(status):
            if name not in gauges:
                help_text = name.replace("_", " ")
                gauges[name] = GaugeMetricFamily(
                    f"rigctl_{name}", help_text, labels=["rig", *labels]
                )
            number = math.nan if value is None else float(value)
            gauges[name].add_metric([status.rig, *labels.values()], number)
        yield from gauges.values()


def _samples(status: Status) -> Iterator[Sample]:
    for channel, value in status.readings.items():
        yield _GAUGE_OF_UNITS.get(status.units[channel], "reading"), {"channel": channel}, value
    for heater, power_w in status.commanded_w.items():
        yield "commanded_watts", {"channel": heater}, power_w
    for name, loop in status.loops.items():
        yield "setpoint_kelvin", {"loop": name}, loop.setpoint_k
    for state in get_args(State):
        yield "state", {"state": state}, state == status.state
    for level in ("warning", "trip"):
        yield "alarms", {"level": level}, sum(alarm.level == level for alarm in status.alarms)
    yield "simulated", {}, status.simulated
    yield "run_seconds", {}, status.time_s
    yield "campaign_left_seconds", {}, status.campaign.left_s if status.campaign else None
    yield "disk_free_bytes", {}, status.recording.free_bytes
    yield "unwritten_seconds", {}, status.recording.queued_s
