"""A link to one VISA instrument, which never takes a late reply for the answer to a new query."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple, cast

import pyvisa
from pyvisa.resources import MessageBasedResource as Bus

from drivers.errors import InstrumentError

__all__ = ["Address", "Bus", "Link", "describe_library"]

_INSTALL = "Install NI-VISA, and for GPIB NI-488.2, from ni.com/downloads."
_opening = threading.Lock()  # pyvisa shares one manager, and makes it without a lock


class Address(NamedTuple):
    """Where a VISA instrument is, and how long to wait for it."""

    resource: str
    library: str = ""
    """As pyvisa takes it. By default the installed VISA, or else pyvisa-py."""
    timeout_s: float = 1.0


def describe_library(library: str) -> str:
    path = str(_manager(library).visalib.library_path)
    return "pyvisa-py" if path == "py" else path


def _manager(library: str) -> pyvisa.ResourceManager:
    try:
        with _opening:
            return pyvisa.ResourceManager(library)
    except Exception as error:
        raise InstrumentError(f"no VISA library could be loaded: {error}. {_INSTALL}") from error


class Link:
    """A connection to one VISA instrument, opened when it is needed.

    After any failure it is dropped, and `greet` must bring the next one into step.
    """

    def __init__(self, model: str, address: Address, greet: Callable[[Bus], None]) -> None:
        self.name = f"the {model} at {address.resource}"
        self._address = address
        self._greet = greet
        self._bus: Bus | None = None
        self._thread = threading.get_ident()

    @contextmanager
    def talking(self) -> Iterator[Bus]:
        if threading.get_ident() != self._thread:
            raise InstrumentError(f"{self.name} belongs to the thread that opened it")
        try:
            if self._bus is None:
                self._bus = self._open()
                self._greet(self._bus)
            yield self._bus
        except BaseException as error:
            self.close()
            if isinstance(error, InstrumentError) or not isinstance(error, Exception):
                raise
            if isinstance(error, ValueError):
                raise InstrumentError(f"{self.name} gave a garbled reply: {error}") from error
            raise InstrumentError(
                f"{self.name} does not answer: check its power, cable and address ({error})"
            ) from error

    def close(self) -> None:
        bus, self._bus = self._bus, None
        if bus is not None:
            with suppress(Exception):  # it may be gone already
                bus.close()

    def _open(self) -> Bus:
        resource, library, timeout_s = self._address
        manager, timeout_ms = _manager(library), round(1000 * timeout_s)
        try:
            bus = cast(Bus, manager.open_resource(resource, open_timeout=timeout_ms))
        except Exception as error:  # pyvisa-py raises even a bare Exception
            lacks_library = "install" in str(error).lower()
            advice = _INSTALL if lacks_library else "Check its power, its cable and `resource`."
            cause = str(error).partition("\n")[0]
            raise InstrumentError(f"{self.name} cannot be opened ({cause}). {advice}") from error
        bus.timeout, bus.read_termination, bus.write_termination = timeout_ms, "\n", "\n"
        return bus
