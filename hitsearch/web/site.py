"""Serve a built site from its folder, with the search box added to each page."""

import hashlib
import logging
import os
import re
from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from flask import Response, abort, current_app, redirect, request, send_file
from werkzeug.security import safe_join
from werkzeug.wrappers import Response as AnyResponse

from hitsearch import urls
from hitsearch.api import Store
from hitsearch.cache import cache_folder
from hitsearch.errors import InputError
from hitsearch.extract.encoding import decode_html
from hitsearch.index.lifecycle.manager import SearcherManager
from hitsearch.ingest.address import find_address
from hitsearch.ingest.folder import list_files
from hitsearch.ingest.site import is_html
from hitsearch.progress import Progress
from hitsearch.store.queries import pages

log = logging.getLogger(__name__)

_PREVIEW_URL = "https://site.invalid/"
# The script adds a floating box to a page that has none.
_SCRIPT = '<script src="/widget.js" data-floating defer></script>'
_OWN_SCRIPT = re.compile(r"<script\b[^<>]*/widget\.js\b[^<>]*>\s*</script>", re.IGNORECASE)
_BODY_END = re.compile(r"</body\s*>", re.IGNORECASE)
_SAMPLED_PAGES = 1000


@dataclass(frozen=True)
class Site:
    folder: Path
    #: The folder's URL in the store, with a slash at the end.
    base_url: str

    def served_url(self, url: str) -> str:
        """Return where this server shows a stored page, if it is one of the site's."""
        return "/" + url.removeprefix(self.base_url) if url.startswith(self.base_url) else url

    def stored_url(self, url: str) -> str:
        """Return the store's name for an address on this server."""
        if urls.authority(url) != request.host.lower():
            return url
        return self.base_url + self._relative(urls.path(url))

    def send(self, path: str) -> AnyResponse:
        name = unquote(self._relative(quote("/" + path)))
        file = _find_file(self.folder, name) or abort(404)
        if file.name == "index.html" and not request.path.endswith(("/", "/index.html")):
            # Without the slash, the page's relative links would lead astray.
            return redirect(f"./{quote(path.rpartition('/')[2])}/")
        if not file.name.lower().endswith(urls.HTML_SUFFIXES):
            return send_file(file)
        return Response(_with_box(decode_html(file.read_bytes())), mimetype="text/html")

    def _relative(self, path: str) -> str:
        """A site that was built for /docs/ has that before its links, so it is there as well."""
        return path.removeprefix(urls.path(self.base_url)).removeprefix("/")


def shown_site() -> Site | None:
    site: Site | None = current_app.config["SITE"]
    return site


def index_site(folder: Path, progress: Progress) -> Path:
    """Bring the folder's own store in the cache up to date, and return its path."""
    digest = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()
    path = cache_folder() / f"site-{digest[:16]}.db"
    address = find_address(folder, list(filter(is_html, list_files(folder).pages)))
    base_url = address.url.replace("file:///", _PREVIEW_URL) if address else _PREVIEW_URL
    if address and not address.url.startswith("file:"):
        log.info("By its %s, this site is taken to be %s.", address.evidence, address.url)
    with Store(path) as store:
        store.index(folder.resolve(), base_url=base_url, progress=progress)
    return path


def find_site(folder: Path, store: Path) -> Site:
    """Work out the folder's URL: the one under which most stored pages have a file in it."""
    with closing(SearcherManager(store, create=False)) as manager:
        stored = manager.read(
            lambda db: pages.urls_under(db, "file") + pages.urls_under(db, "http")
        )
    votes = Counter(
        url[: slash.end()]
        for url in stored[:: len(stored) // _SAMPLED_PAGES + 1]
        for slash in re.compile("/").finditer(url, len(urls.origin(url)))
        if _find_file(folder, unquote(url[slash.end() :]))
    )
    if not votes:
        raise InputError(f"{store} has no page of {folder}; add them with `hitsearch index`")
    return Site(folder.absolute(), max(votes, key=lambda url: (votes[url], -len(url))))


def _find_file(folder: Path, name: str) -> Path | None:
    """Find a file as static hosts do, unless it is hidden or lies outside the folder."""
    if any(part.startswith(".") for part in name.split("/")) or not safe_join("site", name):
        return None
    for file in (folder / name, folder / name / "index.html", folder / f"{name}.html"):
        # Unlike Path's method, this one takes a name that is too long for a missing file.
        if os.path.isfile(file) and file.resolve().is_relative_to(folder.resolve()):  # noqa: PTH113
            return file
    return None


def _with_box(html: str) -> str:
    """Add the script. A page that has the box already is made to ask this server."""
    if "<hitsearch-box" in html:
        html = _OWN_SCRIPT.sub("", html)
    end = max((tag.start() for tag in _BODY_END.finditer(html)), default=len(html))
    return html[:end] + _SCRIPT + html[end:]
