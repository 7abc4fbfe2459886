"""A run that an engine is making: a thread that watches it, and the ways to command it."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from rigctl.client.engine_client import Client
from rigctl.client.engine_socket import SocketTransport
from rigctl.common.errors import RigctlError
from rigctl.common.events import Event
from rigctl.gui.data.session import Answered, Heading, Link, Session, read_heading
from rigctl.gui.signals import Signal
from rigctl.protocol import messages as m
from rigctl.protocol.endpoints import Endpoint, running_engines
from rigctl.protocol.replies import Counts, Status
from rigctl.store.moved_runs import locate_run
from rigctl.store.records import Cell

_POLL_S = 0.2
_LOST_AFTER_S = 1.3
_RECORDS_EVERY_S = 1.0
_RECORDS_LAG_S = 3.0  # the journal is written a moment after the engine tells of a change


def ask_heading(endpoint: Endpoint) -> Heading:
    with Client(SocketTransport(endpoint)) as client:
        status, rig = client.status(), client.rig()
    path, start = Path(status.recording.path), datetime.fromisoformat(status.start_utc)
    rate_hz = read_heading(path).rate_hz
    return Heading(path, rig.name, rig, status.units, rate_hz, start, status.simulated)


class LiveSession(Session):
    """A run whose engine can be asked and commanded."""

    succeeded = Signal(object)
    """The endpoint of a new engine that has taken the rig over from one that died."""

    def __init__(self, heading: Heading, endpoint: Endpoint) -> None:
        super().__init__(heading)
        self.link = "live"
        self.loader.is_growing = True
        self.endpoint = endpoint
        self._commands = ThreadPoolExecutor(1, "commands")
        self._closed = threading.Event()
        self._earlier: list[Event] = []
        self._heard: list[Event] = []
        self._known: Counts | None = None
        self._news: object = None
        self._news_s = self._reread_s = -math.inf

    def start(self) -> None:
        threading.Thread(target=self._watch, name="watch", daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        self._commands.shutdown(wait=False)
        super().close()

    def send(self, request: m.Request, then: Answered = lambda _: None) -> None:
        """Commands keep their order, but switching off overtakes them all."""
        is_urgent = m.is_switch_off(request)
        if isinstance(request, m.Command):
            # The engine then refuses it, should it answer something that has passed.
            request = request.model_copy(update={"known": self._known})

        def deliver() -> None:
            with Client(SocketTransport(self.endpoint, _LOST_AFTER_S)) as client:
                client.send(request)

        def done(_: None) -> None:
            if is_urgent:
                self.tell("All heaters are off.")
            then(True)

        def failed(reason: str) -> None:
            advice = f"the heaters may still be on: {reason}. Switch their supply off by hand."
            self.complain(advice if is_urgent and "by hand" not in reason else reason)
            then(False)

        if not self._closed.is_set():
            self.tell("")
            self.tasks.run(deliver, done, failed, None if is_urgent else self._commands)

    # On the watching thread

    def _watch(self) -> None:
        transport = SocketTransport(self.endpoint, _LOST_AFTER_S)
        next_event, next_sample = 0, 0
        with Client(transport) as client:
            while transport.engine.is_alive and not self._closed.is_set():
                try:
                    status, news = client.status(), client.events(next_event)
                    next_event = news.next_number
                    self.tasks.post(self._take_status, status, news.events)
                    next_sample = self._take_samples(client, next_sample)
                except RigctlError:
                    if not self._is_sealed():
                        self.tasks.post(self._relink, "lost")
                self._closed.wait(_POLL_S)
        self.loader.is_growing = False
        self.tasks.post(self.loader.load, next_sample / self.history.rate_hz, math.inf)
        self._await_outcome()

    def _take_samples(self, client: Client, next_sample: int) -> int:
        samples = client.samples(next_sample)
        if not len(samples.time_s):
            return next_sample
        self.history.add(samples.time_s, samples.values)
        if samples.next_sample - len(samples.time_s) > next_sample:
            missed_s = next_sample / self.history.rate_hz, float(samples.time_s[0])
            self.tasks.post(self.loader.load, *missed_s)
        return samples.next_sample

    def _await_outcome(self) -> None:
        while not self._closed.is_set():
            if self._is_sealed():
                self.tasks.post(self._relink, "finished")
                return
            self.tasks.post(self._relink, "interrupted")
            with suppress(RigctlError):
                for endpoint in running_engines():
                    if endpoint.rig == self.endpoint.rig:
                        self.tasks.post(lambda found: self.succeeded.emit(found), endpoint)
                        return
            self._closed.wait(2 * _POLL_S)

    def _is_sealed(self) -> bool:
        return locate_run(self.heading.path).suffix == ".h5"

    # On the window's thread

    def _take_status(self, status: Status, events: list[Event]) -> None:
        self.status, self._known = status, status.counts
        if events:
            self._heard += events
            self.events = self._earlier + self._heard
        now_s = time.monotonic()
        news = status.campaign and status.campaign.point, status.state, len(self._heard)
        if news != self._news:
            self._news, self._news_s = news, now_s
        is_behind = self._reread_s < self._news_s + _RECORDS_LAG_S
        if is_behind and now_s > self._reread_s + _RECORDS_EVERY_S:
            self._reread_s = now_s
            self.loader.reread_records()
        self._relink("live")

    def _take_records(self, steps: list[dict[str, Cell]], events: list[Event]) -> None:
        if steps != self.steps:
            self.steps = steps
        if not self.loader.is_growing:
            self.events = events
        elif self._heard:  # the engine remembers only its own latest
            earlier = [event for event in events if event.time_s < self._heard[0].time_s]
            if earlier != self._earlier:
                self._earlier, self.events = earlier, earlier + self._heard

    def _relink(self, link: Link) -> None:
        if link != "live":
            self.status = None
        if self.status:
            self.path = self.loader.path = Path(self.status.recording.path)
        else:
            self.path = self.loader.path = locate_run(self.heading.path)
        if link != self.link:
            self.link = link
            self.relinked.emit()
