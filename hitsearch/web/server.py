"""Listen on a port and serve until interrupted."""

import errno
import logging
import os
import socket
from collections.abc import Iterable

from waitress.server import create_server

from hitsearch.errors import HitsearchError, InputError
from hitsearch.urls import is_loopback
from hitsearch.web.app import create_app
from hitsearch.web.served import Source

log = logging.getLogger(__name__)

# No route reads a body or a long address, so neither is worth buffering.
_MAX_REQUEST_BYTES = 64 << 10
# Browsers keep several idle connections each, and waitress's default is 100.
_MAX_CONNECTIONS = 500


def serve(source: Source, host: str, port: int, cors: Iterable[str]) -> None:
    with _listen(host, port) as listener:
        address, port = listener.getsockname()[:2]
        loopback = is_loopback(address)
        server = create_server(
            create_app(source, loopback=loopback, cors=cors),
            sockets=[listener],
            ident="hitsearch",
            connection_limit=_MAX_CONNECTIONS,
            max_request_body_size=_MAX_REQUEST_BYTES,
            max_request_header_size=_MAX_REQUEST_BYTES,
        )
        # Searches take turns, so a queue is normal and not worth a warning each time.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        if not loopback:
            log.warning("There is no login: anyone who can reach this port can read every page.")
        name = f"[{address}]" if ":" in address else address
        log.info("Serving at http://%s:%d/ (Ctrl-C stops it)", name, port)
        server.run()


def _listen(host: str, port: int) -> socket.socket:
    try:
        choices = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise InputError(f"{host!r} is not a known host; try --host 127.0.0.1") from error
    # For a name with both kinds of address, IPv4 is the one that every client can reach.
    family, *_, address = min(choices, key=lambda choice: choice[0] != socket.AF_INET)
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        cause = os.strerror(error.errno).lower() if error.errno else error
        option = "--port" if error.errno in (errno.EADDRINUSE, errno.EACCES) else "--host"
        raise HitsearchError(
            f"cannot listen on {host} port {port}: {cause}; choose another with {option}"
        ) from error
