"""Work out where a built site is served, from the absolute URLs that it writes for itself."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from html import unescape
from pathlib import Path
from urllib.parse import unquote

from hitsearch import urls
from hitsearch.pages import Page

_SAMPLED_PAGES = 40
_SAMPLED_BYTES = 200_000
# Any site may link to another's /about/ and /blog/, so a few matches prove nothing.
_MIN_LINKED_PAGES = 4

_OWN_URL_TAG = re.compile(r"""<(?:link|meta)\s[^<>]*?=["']?(?:canonical|og:url)\b[^<>]*>""", re.I)
_LINK_TAG = re.compile(r"<a\s[^<>]*>", re.I)
_URL_ATTRIBUTE = re.compile(r"""\s(?:href|content)=["']?(https?://[^\s"'<>]+)""", re.I)
_ROOTED_HREF = re.compile(r"""\shref=["']?(/(?!/)[^\s"'<>]*)""", re.I)
_SITEMAP_ENTRY = re.compile(r"<loc>\s*(https?://[^\s<>]+)")
_ENDING = re.compile(r"(?:(?:^|/)index)?\.html?$|/$")


@dataclass(frozen=True)
class Address:
    #: The folder's URL, with a slash at the end. A `file:` URL means that only its path is known.
    url: str
    #: What showed it, for a message: "canonical URLs", "sitemap" or "links".
    evidence: str


def find_address(root: Path, html_files: list[Path]) -> Address | None:
    """Return the URL under which the site's own absolute URLs name its files, if there is one."""
    names = {_ENDING.sub("", "/".join(path.parts[len(root.parts) :])) for path in html_files}
    sample = list(map(_start, html_files[:: len(html_files) // _SAMPLED_PAGES + 1]))
    own = set(_urls_in(_OWN_URL_TAG, sample))
    if url := _commonest_folder(own, names, len(own) / 2):
        return Address(url, "canonical URLs")
    listed = set(_SITEMAP_ENTRY.findall(_start(root / "sitemap.xml")))
    if url := _commonest_folder(listed, names, len(listed) / 2):
        return Address(url, "sitemap")
    least = max(_MIN_LINKED_PAGES, len(sample) / 2)
    url = _commonest_folder(set(_urls_in(_LINK_TAG, sample)), names, least)
    if url:
        return Address(url, "links")
    # On disk, href="/a.html" leads to file:///a.html.
    rooted = {f"file://{path}" for path in _urls_in(_LINK_TAG, sample, _ROOTED_HREF)}
    url = _commonest_folder(rooted, names, least)
    return Address(url, "links") if url else None


def with_local_links(page: Page, address: str, folder_url: str) -> Page:
    """Point a page's links to the site at `address` to the same files under `folder_url`."""

    def local(url: str) -> str:
        public = url
        if url.startswith("file:") and not url.startswith(folder_url):
            # On disk, href="/a.html" has been resolved to file:///a.html.
            public = urls.origin(address) + urls.path(url)
        return folder_url + public.removeprefix(address) if public.startswith(address) else url

    return replace(page, links=[replace(link, url=local(link.url)) for link in page.links])


def _commonest_folder(found: Iterable[str], names: set[str], least: float) -> str | None:
    """Return the prefix that most URLs have before a file's name, if `least` files agree."""
    matches = {
        (url[: slash.end()], name)
        for url in filter(None, (urls.resolve(unescape(written)) for written in found))
        for slash in re.compile("/").finditer(url.partition("?")[0], len(urls.origin(url)))
        if (name := _ENDING.sub("", unquote(url[slash.end() :]))) in names
    }
    votes = Counter(prefix for prefix, _ in matches)
    best = min(votes, key=lambda prefix: (-votes[prefix], len(prefix), prefix), default=None)
    return best if best and votes[best] >= least else None


def _urls_in(
    tags: re.Pattern[str], texts: list[str], attribute: re.Pattern[str] = _URL_ATTRIBUTE
) -> Iterator[str]:
    return (url for text in texts for tag in tags.findall(text) for url in attribute.findall(tag))


def _start(path: Path) -> str:
    with suppress(OSError), path.open("rb") as stream:
        return stream.read(_SAMPLED_BYTES).decode(errors="replace")
    return ""
