"""URL normalisation: one spelling per page, without changing which resource is meant."""

import re
import string
from functools import lru_cache
from ipaddress import ip_address

import ada_url

from hitsearch.errors import InputError

HTML_SUFFIXES = (".html", ".htm", ".xhtml", ".shtml")

_SCHEMES = ("http://", "https://", "file://")
_INDEX_PAGE = "index.html"
_UNRESERVED = frozenset(string.ascii_letters + string.digits + "-._~")
_ESCAPE = re.compile("%([0-9A-Fa-f]{2})")
_STRAY_PERCENT = re.compile("%(?![0-9A-Fa-f]{2})")
_TRACKING = re.compile(
    r"(utm_[a-z_]+|gclid|gbraid|wbraid|dclid|fbclid|msclkid|yclid|mc_cid|mc_eid|igshid|_ga|_gl"
    r"|_hsenc|_hsmi)=",
    re.IGNORECASE,
)


def resolve(reference: str, base: str | None = None) -> str | None:
    """Return the absolute URL that a link names, ready to fetch, or None if it names no page.

    Fragments, passwords and tracking parameters are dropped.

    >>> resolve("../a%7eb.html?utm_source=x&q=%23#top", "HTTP://Example.ORG:80/docs/")
    'http://example.org/a~b.html?q=%23'
    >>> resolve("mailto:someone@example.org") is None
    True
    """
    try:
        url = ada_url.join_url(base, reference) if base else ada_url.normalize_url(reference)
    except ValueError:
        return None
    if not url.startswith(_SCHEMES):
        return None
    url = url.partition("#")[0]
    if url.startswith("file:"):
        url = url.partition("?")[0]
    if "@" in url:
        scheme, _, authority, rest = url.split("/", 3)
        url = f"{scheme}//{authority.rpartition('@')[2]}/{rest}"
    # Next to a stray percent sign, decoding could form a new escape.
    if "%" in url and not _STRAY_PERCENT.search(url):
        url = _ESCAPE.sub(_plain_escape, url)
    if "?" in url and _TRACKING.search(url):
        path, _, query = url.partition("?")
        parts = query.split("&")
        kept = [part for part in parts if not _TRACKING.match(part)]
        if kept != parts:
            return resolve(f"{path}?{'&'.join(kept)}" if kept else path)
    return url


def _plain_escape(match: re.Match[str]) -> str:
    character = chr(int(match[1], 16))
    return character if character in _UNRESERVED else match[0].upper()


def page_url(resolved: str) -> str:
    """Return the one name that `dir/` and `dir/index.html` share.

    On the web that is the short form. On disk it is the long one, which opens.

    >>> page_url("https://example.org/a/index.html"), page_url("file:///a/")
    ('https://example.org/a/', 'file:///a/index.html')
    """
    path, mark, query = resolved.partition("?")
    if path.startswith("file:"):
        return path + _INDEX_PAGE if path.endswith("/") else path
    if path.endswith("/" + _INDEX_PAGE) and path.count("/") > 2:
        return path.removesuffix(_INDEX_PAGE) + mark + query
    return resolved


def normalize(url: str) -> str:
    """Return the store's name for a URL that a user or a file gave."""
    resolved = resolve(url)
    if resolved is None:
        raise InputError(f"{url[:200]!r} is not a full http, https or file URL")
    return page_url(resolved)


# The functions below take URLs that `resolve` has returned.


def origin(url: str) -> str:
    """Return the scheme, host and port, with no slash at the end."""
    return "/".join(url.split("/", 3)[:3])


def authority(url: str) -> str:
    """Return the host and port as they are written; empty for a file."""
    return url.split("/", 3)[2]


@lru_cache(maxsize=1 << 16)
def host(url: str) -> str:
    """Return the host and port, without `www.`; empty for a file."""
    return authority(url).removeprefix("www.")


def hostname(url: str) -> str:
    """Return the host's name or address alone.

    >>> hostname("http://www.example.org:81/a"), hostname("http://[::1]:81/")
    ('www.example.org', '::1')
    """
    return re.sub(r":\d+$", "", authority(url)).strip("[]")


def port(url: str) -> int:
    written = re.search(r":(\d+)$", authority(url))
    return int(written[1]) if written else 443 if url.startswith("https:") else 80


def path(url: str) -> str:
    """Return the path, still escaped, with its first slash and without the query."""
    return "/" + url.partition("?")[0].split("/", 3)[3]


def query(url: str) -> str:
    return url.partition("?")[2]


def without_query(url: str) -> str:
    return url.partition("?")[0]


def is_loopback(name: str) -> bool:
    """Tell whether a host's name or address can only mean this machine, without asking DNS.

    >>> [is_loopback(name) for name in ("localhost", "::1", "127.0.0.1.example", "0.0.0.0")]
    [True, True, False, False]
    """
    name = name.lower().removesuffix(".")
    try:
        return ip_address(name).is_loopback
    except ValueError:
        return name.rpartition(".")[2] == "localhost"
