"""Messages between levetid's own processes: lines of JSON over a connection on loopback.

The connection also shows that the other end is alive. Standard input could do that, but on Windows a thread that is
blocked on it keeps NumPy from being imported, and a pipe cannot be read with a time limit.
"""

import hmac
import json
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

Message = dict[str, Any]

_SECONDS_TO_GREET = 10


class Link:
    def __init__(self, connection: socket.socket) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._connection, self._unread, self._sending = connection, b"", threading.Lock()

    def send(self, **message: Any) -> None:
        """That the other end has gone is found by receiving."""
        with self._sending, suppress(OSError):
            self._connection.sendall(json.dumps(message, default=str).encode() + b"\n")

    def receive(self, seconds: float | None = None) -> Message | None:
        """None once the other end has gone. Raises TimeoutError after `seconds` of silence."""
        try:
            self._connection.settimeout(seconds)
            while b"\n" not in self._unread:
                if not (more := self._connection.recv(65536)):
                    return None
                self._unread += more
        except TimeoutError:
            raise
        except OSError:
            return None
        line, _, self._unread = self._unread.partition(b"\n")
        message: Message = json.loads(line)
        return message

    def __iter__(self) -> Iterator[Message]:
        return iter(self.receive, None)

    def close(self) -> None:
        with suppress(OSError):
            self._connection.shutdown(socket.SHUT_RDWR)
        self._connection.close()


class Door:
    """Takes links from those who know its `address`, which holds a key."""

    def __init__(self) -> None:
        self._listener, self._key = socket.create_server(("127.0.0.1", 0)), secrets.token_hex(16)
        self.address = f"{self._listener.getsockname()[1]}:{self._key}"

    def accept(self, seconds: float) -> Link | None:
        """None if nobody came with the key."""
        self._listener.settimeout(seconds)
        try:
            connection, _ = self._listener.accept()
        except TimeoutError:
            return None
        connection.settimeout(_SECONDS_TO_GREET)
        shown = b""
        with suppress(OSError):
            while len(shown) < len(self._key) and (more := connection.recv(len(self._key) - len(shown))):
                shown += more
        if hmac.compare_digest(shown, self._key.encode()):
            return Link(connection)
        connection.close()
        return None

    def close(self) -> None:
        self._listener.close()


def connect(address: str) -> Link:
    port, _, key = address.partition(":")
    connection = socket.create_connection(("127.0.0.1", int(port)), _SECONDS_TO_GREET)
    connection.sendall(key.encode())
    return Link(connection)
