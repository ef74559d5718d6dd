"""Search for a visitor, and leave in the answer only addresses that are of use to them."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from hitsearch.search.results import Result, Results
from hitsearch.web import parameters
from hitsearch.web.served import is_public, served
from hitsearch.web.site import shown_site

log = logging.getLogger(__name__)


def search(text: str, scope: str | None, **options: Any) -> Results:
    """Call `Store.query` in the visitor's languages, within the folder at the URL `scope`."""
    site = shown_site()
    # It goes first, so that the word being typed stays the last.
    prefix = f"site:{site.stored_url(scope) if site else scope} " if scope and text else ""
    found = served().store.query(prefix + text, language=parameters.language(), **options)
    if prefix:
        found = replace(
            found,
            query=found.query.removeprefix(prefix),
            did_you_mean=found.did_you_mean and found.did_you_mean.removeprefix(prefix),
            searched_for=found.searched_for and found.searched_for.removeprefix(prefix),
        )
    if site or is_public():
        return replace(found, results=_shown(found.results), hubs=_shown(found.hubs))
    return found


def _shown(pages: Iterable[Result]) -> tuple[Result, ...]:
    return tuple(_readdressed(page) for page in pages if not _is_hidden(page.url))


def _readdressed(page: Result) -> Result:
    also = (copy for copy in page.also if not _is_hidden(copy.url))
    return replace(
        page,
        url=_address(page.url),
        section=page.section and replace(page.section, url=_address(page.section.url)),
        also=tuple(replace(copy, url=_address(copy.url)) for copy in also),
    )


def _address(url: str) -> str:
    site = shown_site()
    return site.served_url(url) if site else url


def _is_hidden(url: str) -> bool:
    is_hidden = is_public() and _address(url).startswith("file:")
    if is_hidden:
        log.warning("A public server leaves out file: pages; index them with --base-url.")
    return is_hidden
