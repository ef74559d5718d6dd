"""One HTTP request, within limits of size and time. Redirects and retries are for the caller."""

import http.client
import socket
import ssl
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import lru_cache
from typing import Any

import requests
import urllib3
from requests.structures import CaseInsensitiveDict
from urllib3.exceptions import (
    DecodeError,
    HTTPError,
    LocationValueError,
    ProtocolError,
    ReadTimeoutError,
)

from hitsearch import __version__, urls
from hitsearch.crawl.addresses import AddressGuard, PrivateAddressError
from hitsearch.crawl.cookies import Cookies, names
from hitsearch.crawl.transport import GuardedAdapter
from hitsearch.extract import responses
from hitsearch.extract.refusals import Refusal

USER_AGENT = f"hitsearch/{__version__}"
OPEN_HOSTS = 64

_CHUNK_BYTES = 1 << 16
_HEADERS = {
    "User-Agent": USER_AGENT,
    "Accept": "text/html,application/xhtml+xml,*/*;q=0.5",
    "Accept-Encoding": "gzip, deflate",
}
_FAILURES = (OSError, ValueError, HTTPError, http.client.HTTPException, PrivateAddressError)


class Kind(Enum):
    """What a problem means for the crawl."""

    #: A fault that is worth another try.
    PASSING = auto()
    LASTING = auto()
    #: The host is unknown or cannot prove its name, so plain http is no way out either.
    WRONG_HOST = auto()
    #: This crawler's choice, and no fault at all.
    LIMIT = auto()
    #: The site asks that the page be left out.
    UNWANTED = auto()


@dataclass(frozen=True)
class Problem:
    """Why a request gave no usable body. The reason never holds a URL, a header or a proxy."""

    reason: str
    kind: Kind


@dataclass(frozen=True)
class Reply:
    status: int | None = None
    headers: urllib3.HTTPHeaderDict = field(default_factory=urllib3.HTTPHeaderDict)
    body: bytes = b""
    problem: Problem | None = None
    #: It came from a loopback or private address.
    local: bool = False
    #: The same request would now carry a cookie that this one lacked.
    new_cookie: bool = False

    def redirect_from(self, address: str) -> str | None:
        """Return the http or https URL that this reply redirects to, session id and all."""
        locations = self.headers.getlist("Location")
        if self.status not in responses.REDIRECTS or not locations:
            return None
        # Headers arrive as Latin-1, but servers put UTF-8 in this one.
        escaped = "".join(c if c.isascii() else f"%{ord(c):02X}" for c in locations[0])
        target = urls.join(escaped, address)
        return target if target and target.startswith("http") else None

    @property
    def cookies(self) -> list[str]:
        return self.headers.getlist("Set-Cookie")


class Fetcher:
    """Threads share one. It keeps connections open, and the cookies that servers set."""

    def __init__(
        self, guard: AddressGuard, headers: Mapping[str, Mapping[str, str]], seconds: float
    ) -> None:
        self.guard = guard
        self.cookies = Cookies()
        self._headers = headers
        self._seconds = seconds
        self._adapter = GuardedAdapter(guard, seconds, OPEN_HOSTS)
        self._environment = lru_cache(4 * OPEN_HOSTS)(_environment)

    def close(self) -> None:
        self._adapter.close()

    def get(
        self,
        address: str,
        max_bytes: int,
        *,
        pages_only: bool = False,
        headers: Mapping[str, str] | None = None,
    ) -> Reply:
        """Fetch a URL. A body over `max_bytes` comes back cut there, with a problem."""
        # Prepared by hand, since requests would respell the URL and add logins from ~/.netrc.
        request = requests.PreparedRequest()
        request.method, request.url = "GET", address
        request.headers = CaseInsensitiveDict(_HEADERS)
        request.headers.update({**self._headers.get(urls.origin(address), {}), **(headers or {})})
        given = str(request.headers.get("Cookie", ""))
        try:
            if sent := self.cookies.header(address, given):
                request.headers["Cookie"] = sent
            settings = self._environment(urls.origin(address))
            with closing(self._adapter.send(request, timeout=self._seconds, **settings)) as answer:
                reply = Reply(answer.status_code, answer.raw.headers)
                self.cookies.keep(address, reply.cookies)
                reply = _with_body(reply, answer.raw, max_bytes, pages_only)
            new_cookie = not names(self.cookies.header(address, given)) <= names(sent)
        except _FAILURES as error:
            return Reply(problem=_problem(error, self._seconds))
        return replace(reply, local=self.guard.is_local(address), new_cookie=new_cookie)


def _environment(site: str) -> Mapping[str, Any]:
    """Return the proxies and the CA bundle that requests would use for a site."""
    with requests.Session() as session:
        return session.merge_environment_settings(site, {}, True, None, None)


def _with_body(reply: Reply, raw: Any, max_bytes: int, pages_only: bool) -> Reply:
    if not 200 <= raw.status < 300:
        # Reading a short body to its end keeps the connection open for the next request.
        if raw.length_remaining is not None and raw.length_remaining <= _CHUNK_BYTES:
            with suppress(HTTPError):
                raw.read(decode_content=False)
        return reply
    content_type = reply.headers.get("Content-Type", "")
    other_type = replace(reply, problem=Problem(Refusal.OTHER_TYPE.value, Kind.LIMIT))
    too_large = Problem(responses.too_large(max_bytes), Kind.LIMIT)
    if pages_only and not responses.is_readable(content_type):
        return other_type
    if pages_only and (raw.length_remaining or 0) > max_bytes:
        return replace(reply, problem=too_large)
    body = bytearray()
    for chunk in _chunks(raw):
        body += chunk
        if (
            pages_only
            and len(body) >= 1024
            and not responses.is_readable(content_type, body[:1024])
        ):
            return other_type
        if len(body) > max_bytes:
            return replace(reply, body=bytes(body[:max_bytes]), problem=too_large)
    if pages_only and not responses.is_readable(content_type, body[:1024]):
        return other_type
    return replace(reply, body=bytes(body))


def _chunks(raw: Any) -> Iterator[bytes]:
    declared, received = raw.length_remaining, 0
    try:
        while chunk := raw.read1(_CHUNK_BYTES, decode_content=True):
            received += len(chunk)
            yield chunk
    except ProtocolError:
        # Some servers declare the length that the body had before it was compressed.
        if received != declared:
            raise


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ if error.__suppress_context__ else error.__context__


def _problem(error: Exception, seconds: float) -> Problem:
    causes = list(_causes(error))

    def caused_by(*kinds: type[BaseException]) -> bool:
        return any(isinstance(cause, kinds) for cause in causes)

    if caused_by(PrivateAddressError):
        return Problem("a private address, which only a local seed may reach", Kind.LIMIT)
    if caused_by(ssl.SSLCertVerificationError):
        return Problem("untrusted TLS certificate; see REQUESTS_CA_BUNDLE", Kind.WRONG_HOST)
    if caused_by(requests.exceptions.ProxyError):
        return Problem("the proxy refused or did not answer", Kind.PASSING)
    if caused_by(requests.exceptions.InvalidSchema):
        return Problem("a SOCKS proxy needs `pip install PySocks`", Kind.LASTING)
    if caused_by(ssl.SSLError):
        return Problem("TLS failed", Kind.PASSING)
    if caused_by(ReadTimeoutError):
        return Problem(f"took longer than {seconds:g} s; see --timeout", Kind.LASTING)
    if caused_by(DecodeError):
        return Problem(Refusal.BAD_COMPRESSION.value, Kind.LASTING)
    if caused_by(LocationValueError, UnicodeError, requests.exceptions.InvalidURL):
        return Problem("malformed URL or proxy address", Kind.LASTING)
    root = causes[-1]
    if isinstance(root, socket.gaierror):
        passing = root.errno == socket.EAI_AGAIN
        return Problem("host name not found", Kind.PASSING if passing else Kind.WRONG_HOST)
    if type(error) is OSError:
        # requests says this way that the CA bundle is missing.
        return Problem(str(error), Kind.LASTING)
    if isinstance(root, OSError) and root.strerror:
        return Problem(root.strerror.lower(), Kind.PASSING)
    return Problem("the answer was cut short or is not HTTP", Kind.PASSING)
