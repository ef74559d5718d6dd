"""What an HTTP response says about a page, whether it comes from a server or from an archive."""

import re
from collections.abc import Iterable
from dataclasses import replace

from hitsearch import urls
from hitsearch.extract.encoding import decode_html
from hitsearch.extract.html import Extracted, Selectors, extract

MAX_PAGE_BYTES = 16 << 20
REDIRECTS = frozenset({301, 302, 303, 307, 308})
NOINDEX = "marked noindex"
NOT_HTML = "not HTML"
BAD_REDIRECT = "a redirect to no http or https URL"
BAD_COMPRESSION = "damaged compressed body"
NO_HTML = "empty, or binary data"

_HTML_TYPES = ("text/html", "application/xhtml+xml")
_HTML_START = re.compile(rb"<(!doctype\s+html|html|head|body|title|h1|p|div|a)[\s>]", re.IGNORECASE)
# These directives have a colon of their own, which does not follow a robot's name.
_VALUED = ("max-", "unavailable_after")


def is_html(content_type: str, head: bytes | bytearray | None = None) -> bool:
    """Judge by the declared type or, if there is none, by the first bytes once they are known."""
    if content_type.strip():
        return content_type.strip().lower().startswith(_HTML_TYPES)
    return head is None or _HTML_START.search(head[:1024]) is not None


def too_large(limit: int) -> str:
    return f"larger than {limit >> 20} MB"


def web_url(reference: str, base: str | None = None) -> str | None:
    """Resolve a URL that a server or an archive gave, if it is an http or https one."""
    url = urls.resolve(reference, base)
    return url if url and url.startswith("http") else None


def header_directives(values: Iterable[str]) -> frozenset[str]:
    """Return the directives in X-Robots-Tag headers that are meant for this crawler.

    >>> sorted(header_directives(["otherbot: noindex, none", "max-snippet: 0, NoFollow"]))
    ['nofollow']
    """
    found: set[str] = set()
    for value in values:
        applies = True
        for part in value.lower().split(","):
            name, colon, rest = part.strip().partition(":")
            if not colon:
                rest = name
            elif name.startswith(_VALUED) or " " in name.strip():
                continue
            else:
                applies = name.strip() in ("hitsearch", "*")
            if applies:
                found.update(rest.split())
    return frozenset(found)


def is_noindex(directives: frozenset[str]) -> bool:
    return not directives.isdisjoint({"noindex", "none"})


def read_html(
    body: bytes, content_type: str, directives: frozenset[str], address: str, selectors: Selectors
) -> Extracted | None:
    """Extract a page, applying its headers' directives. Return None if the body holds no HTML."""
    html = decode_html(body, content_type)
    if not html.strip() or html.count("\x00", 0, 2000) > 2:
        return None
    extracted = extract(html, address, selectors)
    page, redirect = extracted.page, extracted.redirect
    if not directives.isdisjoint({"nofollow", "none"}):
        page = replace(page, links=[replace(link, nofollow=True) for link in page.links])
    if redirect and (not web_url(redirect) or urls.page_url(redirect) == urls.page_url(address)):
        redirect = None
    return replace(extracted, page=page, robots=extracted.robots | directives, redirect=redirect)
