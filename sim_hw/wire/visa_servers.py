"""How VISA reaches the talkers: a VXI-11 gateway for GPIB, and a byte stream for a serial port."""

import select
import socket
import socketserver
import struct
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress

from sim_hw.wire.talker import Talker

LOOPBACK = "127.0.0.1"

_CREATE_LINK, _WRITE, _READ, _READ_STATUS, _CLEAR, _DESTROY_LINK = 10, 11, 12, 13, 15, 23
_NOT_ACCESSIBLE, _NOT_SUPPORTED, _TIMED_OUT = 3, 8, 15
_ENDED = 4
_LAST_FRAGMENT = 1 << 31
_LONGEST = 4096
_CALL_HEADER = struct.Struct(">I16xI16x")  # its number and procedure, with no credentials
_LOOK_EVERY_S = 0.02


class Listener(socketserver.ThreadingTCPServer):
    """A server on loopback, with a thread for each connection."""

    daemon_threads = True
    block_on_close = False

    def __init__(self, converse: Callable[[socket.socket], None]) -> None:
        def handle(connection: socket.socket, *_: object) -> None:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with suppress(OSError, struct.error):  # the client has gone, or speaks something else
                converse(connection)

        super().__init__((LOOPBACK, 0), handle)  # type: ignore[arg-type]
        self.port = self.server_address[1]
        threading.Thread(target=self.serve_forever, args=(_LOOK_EVERY_S,), daemon=True).start()

    def close(self) -> None:
        self.shutdown()
        self.server_close()


def gateway(talkers: Mapping[str, Talker]) -> Listener:
    """`talkers` has the instruments by their names on the gateway, such as `gpib0,19`."""

    def converse(connection: socket.socket) -> None:
        link = _Link(talkers)
        with connection.makefile("rb") as stream:
            while (
                length := struct.unpack(">I", stream.read(4))[0] % _LAST_FRAGMENT
            ) <= 2 * _LONGEST:
                call = stream.read(length)
                number, procedure = _CALL_HEADER.unpack_from(call)
                reply = _words(number, 1, 0, 0, 0, 0)  # a reply, accepted and successful
                reply += link.answer(procedure, call[_CALL_HEADER.size :])
                connection.sendall(_words(_LAST_FRAGMENT | len(reply)) + reply)

    return Listener(converse)


def serial_line(talker: Talker) -> Listener:
    def converse(connection: socket.socket) -> None:
        heard = b""
        while len(heard) <= _LONGEST:
            if select.select([connection], [], [], _LOOK_EVERY_S)[0]:
                if not (more := connection.recv(_LONGEST)):
                    return
                *lines, heard = (heard + more).split(b"\n")
                for line in lines:
                    talker.write(line.decode("latin-1"))
            while (reply := talker.read(0)) is not None:
                connection.sendall(reply.encode("ascii"))

    return Listener(converse)


class _Link:
    """One client's VXI-11 link to an instrument behind the gateway."""

    def __init__(self, talkers: Mapping[str, Talker]) -> None:
        self._talkers = talkers
        self._talker: Talker | None = None

    def answer(self, procedure: int, arguments: bytes) -> bytes:
        if procedure == _CREATE_LINK:
            self._talker = self._talkers.get(_text_at(arguments, 12))
            return _words(0 if self._talker else _NOT_ACCESSIBLE, 1, 0, _LONGEST)
        if (talker := self._talker) is None:
            return _words(_NOT_ACCESSIBLE)
        if procedure == _WRITE:
            text = _text_at(arguments, 16)
            return _words(0, len(text)) if talker.write(text) else _words(_TIMED_OUT, 0)
        if procedure == _READ:
            reply = talker.read(struct.unpack_from(">I", arguments, 8)[0] / 1000)
            if reply is None:
                return _words(_TIMED_OUT, 0, 0)
            return _words(0, _ENDED, len(reply)) + reply.encode("ascii") + bytes(-len(reply) % 4)
        if procedure == _READ_STATUS:
            return _words(0, talker.status_byte())
        if procedure == _CLEAR and not talker.suffers("silent"):
            talker.clear()
        return _words(0 if procedure in (_CLEAR, _DESTROY_LINK) else _NOT_SUPPORTED)


def _words(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}I", *numbers)


def _text_at(arguments: bytes, offset: int) -> str:
    (length,) = struct.unpack_from(">I", arguments, offset)
    return arguments[offset + 4 : offset + 4 + length].decode("latin-1")
