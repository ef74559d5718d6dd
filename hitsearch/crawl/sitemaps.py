"""Sitemaps, sitemap indexes and lists of URLs, plain or gzipped.

They are read with a pattern and not an XML parser: many are malformed, and no entity is expanded.
"""

import html
import re
import zlib
from itertools import islice

from hitsearch.crawl.addresses import origin
from hitsearch.crawl.robots import Robots
from hitsearch.errors import InputError
from hitsearch.extract.responses import BAD_COMPRESSION, too_large, web_url
from hitsearch.files import marked_encoding
from hitsearch.store.frontier import Lead

# The limits of the sitemap protocol.
MAX_SITEMAP_BYTES = 50 << 20
_MAX_ENTRIES = 50_000

_ROOT = re.compile(r"<(\w{1,40}:)?(urlset|sitemapindex)[\s/>]")
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_ENTITY = re.compile(r"&(?:amp|lt|gt|quot|apos|#\d{1,7}|#x[\da-fA-F]{1,6});")
_LISTED_URL = re.compile(r"^(https?://\S+)", re.MULTILINE)


def is_sitemap_name(address: str) -> bool:
    return address.partition("?")[0].lower().endswith((".xml", ".xml.gz"))


def sitemaps_of(seed: str, robots: Robots) -> tuple[Lead, ...]:
    """Return the sitemaps that robots.txt names, or else the usual places for one."""
    if named := robots.sitemaps(seed):
        return tuple(("sitemap", url) for url in named)
    folders = dict.fromkeys((origin(seed), seed.partition("?")[0].rpartition("/")[0]))
    return tuple(("guess", f"{folder}/sitemap.xml") for folder in folders)


def read_sitemap(body: bytes, address: str) -> tuple[Lead, ...]:
    body = _unzipped(body) if body.startswith(b"\x1f\x8b") else body
    text = body.decode(marked_encoding(body) or "utf-8", "replace")
    if root := _ROOT.search(text):
        kind = "listed" if root[2] == "urlset" else "sitemap"
        pattern = re.compile(rf"<{root[1] or ''}loc>\s*(?:<!\[CDATA\[)?([^<]*)")
        text = _COMMENT.sub("", text)
    elif _LISTED_URL.match(text.lstrip()):
        kind, pattern = "listed", _LISTED_URL
    else:
        raise InputError("not a sitemap")
    entries = (_unescaped(match[1]) for match in islice(pattern.finditer(text), _MAX_ENTRIES))
    return tuple((kind, url) for entry in entries if entry and (url := web_url(entry, address)))


def _unescaped(entry: str) -> str:
    # html.unescape alone would also turn the bare `&copy` of `?a&copy=1` into a sign.
    return _ENTITY.sub(lambda match: html.unescape(match[0]), entry.strip().removesuffix("]]>"))


def _unzipped(body: bytes) -> bytes:
    try:
        body = zlib.decompressobj(wbits=31).decompress(body, MAX_SITEMAP_BYTES + 1)
    except zlib.error as error:
        raise InputError(BAD_COMPRESSION) from error
    if len(body) > MAX_SITEMAP_BYTES:
        raise InputError(too_large(MAX_SITEMAP_BYTES))
    return body
