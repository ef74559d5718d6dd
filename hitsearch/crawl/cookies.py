"""The cookies of one run. They are scoped as RFC 6265 says, and never leave memory."""

import re
import threading
from email.message import Message
from http.cookiejar import Cookie, CookieJar, DefaultCookiePolicy
from types import SimpleNamespace
from typing import Any
from urllib.request import Request

from hitsearch import urls

# Browsers have such limits too. Servers commonly refuse a header line over 8 kB.
_MAX_COOKIE_CHARACTERS = 4096
_MAX_HEADER_CHARACTERS = 8000
_MAX_COOKIES = 3000
_MAX_GATE_REDIRECTS = 10
_SESSION_COOKIE = re.compile(r"\s*([^=;\s]+)=((?=[\w,-]*\d)[\w,-]{16,})\s*(?:;|$)", re.ASCII)


class Cookies:
    """Threads share one."""

    def __init__(self) -> None:
        self._jar = CookieJar(_Policy(strict_ns_domain=_Policy.DomainStrictNonDomain))
        self._lock = threading.Lock()
        self._is_empty = True

    def keep(self, address: str, lines: list[str]) -> None:
        """Take in the values of a response's Set-Cookie headers."""
        if not lines:
            return
        headers = Message()
        for line in lines:
            if len(line) <= _MAX_COOKIE_CHARACTERS and not re.search(r"[\x00-\x08\n-\x1f]", line):
                headers["Set-Cookie"] = line
        response: Any = SimpleNamespace(info=lambda: headers)
        with self._lock:
            self._jar.extract_cookies(response, Request(address))
            for cookie in list(self._jar)[_MAX_COOKIES:]:
                self._jar.clear(cookie.domain, cookie.path, cookie.name)
            self._is_empty = False

    def header(self, address: str, given: str = "") -> str:
        """Return the Cookie header for a URL. No cookie replaces one that the user has `given`."""
        if self._is_empty:
            return given
        request = Request(address)
        with self._lock:
            self._jar.add_cookie_header(request)
        header, taken = given, names(given)
        for pair in request.get_header("Cookie", "").split("; "):
            fits = len(header) + len(pair) < _MAX_HEADER_CHARACTERS
            if pair and fits and pair.partition("=")[0] not in taken:
                header = f"{header}; {pair}" if header else pair
        return header


class CookieGates:
    """Notices a redirect that leads round to where it began, handing out a cookie on the way."""

    def __init__(self) -> None:
        self._redirects: dict[str, str] = {}
        self._has_cookie = False
        #: The URLs that were come back to, and whether each is still owed its second request.
        self._sent_back: dict[str, bool] = {}

    def sends_back(self, url: str, target: str, cookies: list[str]) -> bool:
        """Note a redirect, and tell whether its target deserves a second request."""
        self._redirects[url] = target
        self._has_cookie |= bool(cookies)
        if not self._has_cookie or target in self._sent_back:
            return False
        step = target
        for _ in range(_MAX_GATE_REDIRECTS):
            step = self._redirects.get(step, "")
            if step == url:
                self._sent_back[target] = True
                return True
        return False

    def take_return(self, url: str) -> bool:
        """Tell, once, whether a URL is owed its second request."""
        owed = self._sent_back.get(url, False)
        if owed:
            self._sent_back[url] = False
        return owed


def names(header: str) -> set[str]:
    return {pair.partition("=")[0].strip() for pair in header.split(";") if pair}


def session_parameters(lines: list[str]) -> frozenset[str]:
    """Return the query parameters that would repeat the ids in these Set-Cookie headers.

    >>> session_parameters(["shop=0123456789abcdef; Path=/", "lang=de"])
    frozenset({'shop=0123456789abcdef'})
    """
    matches = filter(None, map(_SESSION_COOKIE.match, lines))
    return frozenset(f"{match[1]}={match[2]}" for match in matches)


class _Policy(DefaultCookiePolicy):
    def set_ok(self, cookie: Cookie, request: Request) -> bool:
        domain, host = cookie.domain.lstrip("."), urls.hostname(request.full_url)
        if cookie.domain_specified and domain != host:
            # No site may set a cookie for all of co.uk, or for part of an IP address.
            is_address = domain.rpartition(".")[2].isdigit()
            is_shared = is_address or urls.public_suffixes().is_public(domain)
            if is_shared or not host.endswith(f".{domain}"):
                return False
        return super().set_ok(cookie, request)
