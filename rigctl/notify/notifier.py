"""Send events through Apprise, from threads, with a rate limit and retries."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from rigctl.common.errors import InputError
from rigctl.common.events import Event
from rigctl.notify.user_settings import NotifyTable, settings_file

TOLD_KINDS = ("trip", "error", "alarm", "prompt", "announcement", "finished")
"""The most urgent first."""

_URGENT_KINDS = ("trip", "error")
_URGENT_EVERY_S = 10.0
_RETRY_AFTER_S = (2.0, 10.0, 60.0, 300.0)  # the last is kept to until it works
_MOST_LINES = 30
_LOOK_EVERY_S = 0.25
_CLOSES_WITHIN_S = 20.0

_log = logging.getLogger(__name__)


class Message(NamedTuple):
    """One notification."""

    title: str
    body: str


class Outbox:
    """The queue of events for one address, with its rate limit. Nothing is sent twice."""

    def __init__(self, sender: str, at_most_every_s: float) -> None:
        self._sender = sender
        self._every_s = at_most_every_s
        self._events: list[Event] = []
        self._left_out = 0
        self._sent_s = self._retry_s = -float("inf")
        self._failures = 0

    def add(self, event: Event) -> None:
        self._events = sorted([*self._events, event], key=lambda e: TOLD_KINDS.index(e.kind))
        self._left_out += len(self._events[_MOST_LINES:])
        del self._events[_MOST_LINES:]

    def is_due(self, now_s: float) -> bool:
        if not self._events or now_s < self._retry_s:
            return False
        is_urgent = self._events[0].kind in _URGENT_KINDS
        every_s = min(self._every_s, _URGENT_EVERY_S) if is_urgent else self._every_s
        return now_s >= self._sent_s + every_s

    def deliver(self, send: Callable[[Message], bool], now_s: float) -> bool:
        """Send all that waits as one message. Say whether nothing is left."""
        if not self._events:
            return True
        lines = [f"{event.kind}: {event.text}" for event in self._events]
        lines += [f"and {self._left_out} more"] if self._left_out else []
        title = f"{self._sender}: {' '.join(lines[0].split())[:100]}"
        if send(Message(title, "\n".join(lines))):
            self._events, self._left_out, self._failures, self._sent_s = [], 0, 0, now_s
            return True
        self._retry_s = now_s + _RETRY_AFTER_S[min(self._failures, len(_RETRY_AFTER_S) - 1)]
        self._failures += 1
        return False


class Address:
    """One destination for notifications. Messages name it only by its number and scheme."""

    def __init__(self, number: int, url: str) -> None:
        try:
            import apprise
        except ImportError as error:
            raise InputError(
                f"{settings_file()}: notify.urls needs Apprise: install rigctl's `notify` extra"
            ) from error
        logging.getLogger("apprise").disabled = True  # it quotes addresses
        self._apprise = apprise.Apprise()
        self._text = apprise.NotifyFormat.TEXT
        if not self._apprise.add(url):
            raise InputError(f"{settings_file()}: notify.urls {number} is not an Apprise address")
        self.name = f"address {number} ({url.partition(':')[0].strip()})"

    def send(self, message: Message) -> bool:
        with suppress(Exception):  # its text could hold the secret
            if self._apprise.notify(message.body, message.title, body_format=self._text):
                return True
        _log.warning("A notification to %s failed", self.name)
        return False


def addresses(table: NotifyTable) -> list[Address]:
    return [Address(number, url) for number, url in enumerate(table.urls, start=1)]


class Notifier:
    """The sender of notifications. Each address has a thread, so a dead one delays no other."""

    def __init__(self, table: NotifyTable, rig_name: str, *, simulated: bool) -> None:
        sender = f"{rig_name} (simulated)" if simulated else rig_name
        self._closing = threading.Event()
        self._inboxes: list[list[Event]] = []
        self._threads = []
        self.failing: set[str] = set()
        """The names of the addresses whose latest message did not get through."""
        for address in addresses(table):
            self._inboxes.append([])
            job = (address, self._inboxes[-1], Outbox(sender, table.at_most_every_s))
            self._threads.append(threading.Thread(target=self._serve, args=job, daemon=True))
            self._threads[-1].start()

    def send(self, event: Event) -> None:
        if event.kind in TOLD_KINDS:
            for inbox in self._inboxes:
                inbox.append(event)

    def close(self) -> None:
        """Send what is waiting, whatever the rate limit."""
        self._closing.set()
        deadline_s = time.monotonic() + _CLOSES_WITHIN_S
        for thread in self._threads:
            thread.join(deadline_s - time.monotonic())

    def _serve(self, address: Address, inbox: list[Event], outbox: Outbox) -> None:
        is_closing = False
        while not is_closing:
            is_closing = self._closing.wait(_LOOK_EVERY_S)
            while inbox:
                outbox.add(inbox.pop(0))
            if is_closing or outbox.is_due(time.monotonic()):
                is_sent = outbox.deliver(address.send, time.monotonic())
                (self.failing.discard if is_sent else self.failing.add)(address.name)
        for delay_s in (1.0, 2.0) if address.name in self.failing else ():
            time.sleep(delay_s)
            if outbox.deliver(address.send, time.monotonic()):
                return
