"""Connections for requests that pass the address guard and give each response a deadline."""

import socket
from functools import partial
from typing import Any

from requests import PreparedRequest
from requests.adapters import HTTPAdapter
from requests.utils import select_proxy

from hitsearch.crawl.addresses import AddressGuard, Endpoint
from hitsearch.crawl.wire import Response

_CONNECT_SECONDS = 10.0


class GuardedAdapter(HTTPAdapter):
    def __init__(self, guard: AddressGuard, seconds: float, hosts: int) -> None:
        super().__init__(pool_connections=hosts)
        self._guard = guard
        self._seconds = seconds

    def get_connection_with_tls_context(
        self, request: PreparedRequest, verify: Any, proxies: Any = None, cert: Any = None
    ) -> Any:
        address = request.url or ""
        proxied = bool(select_proxy(address, proxies))
        if proxied:
            self._guard.check_proxied(address)
        pool: Any = super().get_connection_with_tls_context(request, verify, proxies, cert)
        if "ConnectionCls" not in vars(pool):
            target = None if proxied else (pool.host, pool.port)
            pool.ConnectionCls = partial(self._connection, type(pool).ConnectionCls, target)
        return pool

    def _connection(self, kind: Any, target: Endpoint | None, **settings: Any) -> Any:
        connection = kind(**settings)
        connection.response_class = partial(Response, seconds=self._seconds)
        if target is not None:
            # The hook that urllib3's own SOCKS support uses to open sockets its way.
            connection._new_conn = partial(self._connect, target)
        return connection

    def _connect(self, target: Endpoint) -> socket.socket:
        """Connect to an address that was checked, so that no second look-up can change it."""
        failure: OSError = ConnectionError()
        for ip in self._guard.resolve(target):
            try:
                sock = socket.create_connection(
                    (ip, target[1]), min(self._seconds, _CONNECT_SECONDS)
                )
            except TimeoutError:
                # urllib3 would take a timeout for a slow response.
                failure = ConnectionError(None, "connection timed out")
            except OSError as error:
                failure = error
            else:
                return self._checked(sock, target)
        raise failure

    def _checked(self, sock: socket.socket, target: Endpoint) -> socket.socket:
        try:
            self._guard.permitted(target, [sock.getpeername()[0]])
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except BaseException:
            sock.close()
            raise
        return sock
