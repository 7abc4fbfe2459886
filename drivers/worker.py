"""A thread that owns one slow instrument, and keeps it as it was last asked to be."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Generic, NamedTuple, Protocol, TypeVar

from drivers.errors import InstrumentError

_POLL_EVERY_S = 0.25
_START_TIMEOUTS = 5

_log = logging.getLogger(__name__)
_log.addHandler(logging.NullHandler())


class _Closable(Protocol):
    """Any instrument that can be released."""

    def close(self) -> None: ...


Instrument = TypeVar("Instrument", bound=_Closable)
Request = TypeVar("Request")
Reading = TypeVar("Reading")


class Pace(NamedTuple):
    """How soon a worker's reading is stale, and by which clock."""

    stale_after_s: float = 2.5
    now_s: Callable[[], float] = time.monotonic
    in_step: bool = False
    """For a simulation that outruns real time: every call then waits for the thread."""


class Worker(Generic[Instrument, Request, Reading]):
    """The thread that talks to one slow instrument.

    Only the latest request counts. After a failure it is made again, until it is met.
    """

    def __init__(
        self,
        name: str,
        open_instrument: Callable[[], Instrument],
        obey: Callable[[Instrument, Request], None],
        poll: Callable[[Instrument], Reading],
        pace: Pace,
    ) -> None:
        self._name, self._pace = name, pace
        self._open, self._obey, self._poll = open_instrument, obey, poll
        self._instrument: Instrument | None = None
        self._changed = threading.Condition()
        self._asked = self._served = 0
        self._is_due = self._is_closing = False
        self._heard_s = -float("inf")
        self.request: Request | None = None
        self.met: Request | None = None
        """The latest request that the instrument is known to have taken, with none tried since."""
        self.reading: Reading | None = None
        self._error = ""
        self._thread = threading.Thread(target=self._serve, name=name, daemon=True)
        self._thread.start()

    def ask(self, request: Request) -> None:
        """Only the first request waits for its answer, and raises what went wrong."""
        with self._changed:
            is_first, self.request, self._is_due = self.request is None, request, True
            is_served = self._wake(wait=is_first or self._pace.in_step)
            if is_first and self._error:  # an earlier program may have left it in mid-sentence
                is_served = self._wake(wait=True)
            if is_first and (self._error or not is_served):
                raise InstrumentError(self._error or f"{self._name} does not answer")

    def silence(self) -> str | None:
        """Why `reading` is too old to trust, or None if it is fresh."""
        if self._pace.in_step:
            with self._changed:
                self._wake(wait=True)
        if self._pace.now_s() - self._heard_s <= self._pace.stale_after_s:
            return None
        return self._error or f"{self._name} does not answer"

    def close(self) -> None:
        with self._changed:
            if self._is_closing:
                return
            self._is_closing = True
            self._wake(wait=False)
        self._thread.join(2 * self._pace.stale_after_s)
        if self._thread.is_alive():
            raise InstrumentError(f"{self._name} does not answer")
        if self._error:
            raise InstrumentError(self._error)

    def _wake(self, *, wait: bool) -> bool:
        self._asked = ticket = self._asked + 1
        self._changed.notify_all()
        timeout_s = wait * (not self._is_closing) * _START_TIMEOUTS * self._pace.stale_after_s
        return self._changed.wait_for(lambda: self._served >= ticket, timeout_s)

    def _serve(self) -> None:
        while True:
            with self._changed:
                polls = self.request is not None and not self._pace.in_step
                self._changed.wait_for(
                    lambda: self._asked > self._served, _POLL_EVERY_S if polls else None
                )
                ticket, is_closing = self._asked, self._is_closing
            error = self._attempt(self._release if is_closing else self._exchange)
            with self._changed:
                self._error, self._served = error, ticket
                self._is_due |= bool(error)
                self._changed.notify_all()
            if is_closing:
                return

    def _attempt(self, action: Callable[[], None]) -> str:
        try:
            action()
        except Exception as error:  # a lab's own driver may raise anything
            text = str(error) if isinstance(error, InstrumentError) else f"{self._name}: {error!r}"
            if text != self._error:
                _log.warning("%s", text)
            return text
        return ""

    def _exchange(self) -> None:
        if self._instrument is None:
            self._instrument = self._open()
        self._pass_on(self._instrument)
        self.reading = self._poll(self._instrument)
        self._heard_s = self._pace.now_s()

    def _pass_on(self, instrument: Instrument) -> None:
        with self._changed:
            request, is_due, self._is_due = self.request, self._is_due, False
            if is_due and request != self.met:
                self.met = None
        if is_due and request is not None:
            self._obey(instrument, request)
            self.met = request

    def _release(self) -> None:
        if self._instrument is not None:
            try:
                self._pass_on(self._instrument)  # the last request may be the one to switch off
            finally:
                self._instrument.close()
