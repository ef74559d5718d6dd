"""Read a response from a socket as a browser would, and within a deadline.

`http.client` takes a 103 for the answer, and stops reading headers at the first malformed one.
"""

import http.client
import io
import re
import socket
import sys
import time
from contextlib import suppress
from typing import Any

_MAX_HEAD_BYTES = 256 << 10
_MAX_HEAD_LINES = 500
_STATUS = re.compile(r"HTTP/\S+\s+(\d{3})")
_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
# The headers that say where the body ends, and whether another response may follow it.
_FRAMING = ("content-length", "transfer-encoding", "connection", "keep-alive", "proxy-connection")


class Response(http.client.HTTPResponse):
    def __init__(self, sock: socket.socket, *args: Any, seconds: float, **kwargs: Any) -> None:
        source: Any = _TimedReader(sock, time.monotonic() + seconds)
        super().__init__(source, *args, **kwargs)

    def begin(self) -> None:
        stream = self.fp
        status, *lines = _final_head(stream)
        fields = _fields(lines)
        framing = [f"{name}: {value}" for name, value in fields if name in _FRAMING]
        self.fp = io.BytesIO("\r\n".join([status, *framing, "", ""]).encode("latin-1"))  # type: ignore[assignment]
        try:
            super().begin()
        finally:
            self.fp = stream
        for name, value in fields:
            if name not in _FRAMING:
                self.headers[name] = value
        # Stray bytes on a connection would be taken for the answer to the next request.
        lengths = sum(name in _FRAMING[:2] for name, _ in fields)
        unread_body = self.status in (204, 304) and self.headers.get("content-length", "0") != "0"
        if len(fields) < len(lines) or lengths > 1 or unread_body or self.status < 200:
            self.will_close = True


def _final_head(stream: io.BufferedIOBase) -> list[str]:
    """Return the status line and header lines, passing over interim answers (RFC 9110, 15.2)."""
    lines: list[str] = []
    room, count = _MAX_HEAD_BYTES, 0
    while raw := stream.readline(room):
        room, count = room - len(raw), count + 1
        if not room or count > _MAX_HEAD_LINES:
            raise http.client.LineTooLong("headers")
        if line := raw.decode("latin-1").rstrip("\r\n"):
            if not lines and not _STATUS.match(line):
                raise http.client.BadStatusLine(line)
            lines.append(line)
        elif lines and not _is_interim(lines[0]):
            return lines
        else:
            lines.clear()
    if not lines or _is_interim(lines[0]):
        raise http.client.RemoteDisconnected("no answer")
    return lines


def _is_interim(status_line: str) -> bool:
    # After a 101 the connection no longer speaks HTTP.
    code = status_line.split()[1]
    return code.startswith("1") and code != "101"


def _fields(lines: list[str]) -> list[tuple[str, str]]:
    """Return each header's lower-case name and its value. A malformed line loses only itself.

    >>> _fields(["X Bad: 1", "Location : /a", "no colon", "Link: a,", " b"])
    [('location', '/a'), ('link', 'a, b')]
    """
    unfolded = re.sub(r"\n[ \t]+", " ", "\n".join(lines).replace("\r", " ")).split("\n")
    parts = (line.partition(":") for line in unfolded)
    return [
        (name.strip().lower(), value.strip(" \t"))
        for name, colon, value in parts
        if colon and _NAME.fullmatch(name.strip())
    ]


class _TimedReader(io.RawIOBase):
    """Stands in for a socket. A plain timeout starts afresh at each byte that a server drips."""

    def __init__(self, sock: socket.socket, deadline: float) -> None:
        self._sock = sock
        self._file = sock.makefile("rb", buffering=0)
        self._deadline = deadline
        self._received = 0

    def makefile(self, mode: str) -> io.BufferedReader:
        return _Buffer(self, 1 << 16)

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._received

    def readinto(self, buffer: Any) -> int | None:
        remaining = self._deadline - time.monotonic()
        if remaining <= 0:
            raise TimeoutError
        self._sock.settimeout(remaining)
        if sys.platform == "linux" and isinstance(self._sock, socket.socket):
            # Many small servers hold back the body until the headers are acknowledged, which the
            # kernel would otherwise put off for 40 ms on every request.
            self._sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        count = self._file.readinto(buffer)
        self._received += count or 0
        return count

    def hang_up(self) -> None:
        # TLS inside a proxy's TLS has no shutdown.
        with suppress(OSError, AttributeError):
            self._sock.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._file.close()
        super().close()


class _Buffer(io.BufferedReader):
    raw: _TimedReader

    def close(self) -> None:
        if not self.closed and self.tell() < self.raw.tell():
            # The server sent more than it declared, and may not have finished.
            self.raw.hang_up()
        super().close()
