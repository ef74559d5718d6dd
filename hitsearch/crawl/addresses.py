"""Keep a crawl of a public site away from loopback, private and link-local addresses."""

import socket
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

from hitsearch import urls

Endpoint = tuple[str, int]

# IPv6 forms that end in the IPv4 address they reach: mapped, compatible and NAT64.
_WRAPPERS = tuple(map(ip_network, ("::ffff:0:0/96", "::/96", "64:ff9b::/96")))


class PrivateAddressError(Exception):
    """Not an OSError, so that the HTTP libraries let it through as it is."""


def endpoint(address: str) -> Endpoint:
    return urls.hostname(address), urls.port(address)


def _unwrapped(text: str) -> IPv4Address | IPv6Address:
    ip = ip_address(text)
    if isinstance(ip, IPv4Address) or ip.is_loopback:
        return ip
    if any(ip in network for network in _WRAPPERS):
        return IPv4Address(ip.packed[-4:])
    return ip.sixtofour or ip


def _is_public(text: str) -> bool:
    ip = _unwrapped(text)
    site_local = isinstance(ip, IPv6Address) and ip.is_site_local
    return ip.is_global and not (ip.is_multicast or ip.is_reserved or site_local)


class AddressGuard:
    """Decides which IP addresses each host and port may be reached at.

    A local address is allowed for a seed, and for what a local page leads to. A name that has once
    had a public address never gets a local one, whatever DNS says later.
    """

    def __init__(self, seeds: list[str]) -> None:
        self._seeds = set(map(endpoint, seeds))
        self._vouched: set[Endpoint] = set()
        self._is_local: dict[Endpoint, bool] = {}

    def vouch_for(self, address: str) -> None:
        """Note that a local page leads to this URL."""
        self._vouched.add(endpoint(address))

    def is_local(self, address: str) -> bool:
        return self._is_local.get(endpoint(address), False)

    def resolve(self, target: Endpoint) -> list[str]:
        """Look a host up, and return those of its addresses that may be connected to."""
        answers = socket.getaddrinfo(*target, type=socket.SOCK_STREAM)
        return self.permitted(target, [str(answer[4][0]) for answer in answers])

    def permitted(self, target: Endpoint, ips: list[str]) -> list[str]:
        local = self._is_local.setdefault(target, not any(map(_is_public, ips)))
        if local and target in self._seeds:
            return ips
        if local and target in self._vouched:
            # Cloud machines keep their secrets at a link-local address.
            ips = [ip for ip in ips if not _unwrapped(ip).is_link_local]
        else:
            ips = list(filter(_is_public, ips))
        if not ips:
            raise PrivateAddressError
        return ips

    def check_proxied(self, address: str) -> None:
        """Check a URL that a proxy will connect to, as far as that can be done from here."""
        target = endpoint(address)
        if urls.is_loopback(target[0]):
            self.permitted(target, ["127.0.0.1"])
        elif self._is_local.get(target, True):
            try:
                self.resolve(target)
            except (socket.gaierror, UnicodeError):
                # Behind a proxy, often only the proxy can look up outside names.
                self._is_local[target] = False
