"""Turn a server's reply into an outcome, the URLs it leads to, and perhaps a page."""

import hashlib
import re
from dataclasses import dataclass, replace
from http import HTTPStatus
from itertools import islice

from hitsearch import urls
from hitsearch.crawl.fetcher import Problem, Reply
from hitsearch.crawl.sitemaps import read_sitemap
from hitsearch.errors import InputError
from hitsearch.extract import responses
from hitsearch.extract.html import Extracted, Selectors
from hitsearch.ingest.records import with_page_urls
from hitsearch.pages import Page
from hitsearch.store.frontier import Entry, Lead

#: A table of contents links to a few hundred pages many thousand times, so URLs count apart.
MAX_LINKS = 100_000
MAX_LINKED_URLS = 10_000
REDIRECT = "a redirect, kept as an alias"

# Shorter texts, such as a gallery's, are often alike on pages that are not.
_DISTINCTIVE_CHARACTERS = 100
_LOGIN = re.compile(r"\b(log[-_]?in|sign[-_]?in|sso|oauth2?|authorize)\b", re.IGNORECASE)
_PHRASES = {status.value: f" {status.phrase}" for status in HTTPStatus}


@dataclass(frozen=True)
class Reading:
    entry: Entry
    page: Page | None = None
    #: The selectors that matched nothing on the page.
    unmatched: tuple[str, ...] = ()

    @property
    def redirect(self) -> str | None:
        return self.entry.leads[0][1] if self.entry.reason == REDIRECT else None


def unread(address: str, problem: Problem, status: int | None = None) -> Reading:
    skipped = problem.kind == "limit"
    return Reading(Entry(address, "skipped" if skipped else "failed", problem.reason, status))


def read_reply(reply: Reply, address: str, selectors: Selectors, *, sitemap: bool) -> Reading:
    status = reply.status or 0
    entry = Entry(address, "page", status=reply.status, local=reply.local)
    if reply.problem:
        return unread(address, reply.problem, reply.status)
    if target := reply.redirect_from(address):
        return _redirect(entry, target)
    if status in responses.REDIRECTS:
        return unread(address, Problem(responses.BAD_REDIRECT, "limit"), status)
    if not 200 <= status < 300:
        advice = "; see --header" if status == 401 else ""
        reason = f"HTTP {status}{_PHRASES.get(status, '')}{advice}"
        return Reading(Entry(address, "gone" if status in (404, 410) else "failed", reason, status))
    if not sitemap:
        return _read_page(reply, entry, selectors)
    try:
        return Reading(replace(entry, outcome="sitemap", leads=read_sitemap(reply.body, address)))
    except InputError as error:
        return unread(address, Problem(str(error), "limit"), status)


def is_sent_to_login(reading: Reading) -> bool:
    temporary = reading.entry.status in (302, 303, 307)
    return temporary and _LOGIN.search(reading.redirect or "") is not None


def read_not_modified(reply: Reply, earlier: Entry) -> Reading:
    entry = replace(earlier, status=200, local=reply.local)
    if responses.is_noindex(_directives(reply)):
        return _noindex(entry)
    return Reading(entry)


def _directives(reply: Reply) -> frozenset[str]:
    return responses.header_directives(reply.headers.getlist("X-Robots-Tag"))


def _redirect(entry: Entry, target: str) -> Reading:
    return Reading(replace(entry, outcome="alias", reason=REDIRECT, leads=(("redirect", target),)))


def _noindex(entry: Entry) -> Reading:
    skipped = Entry(entry.address, "skipped", responses.NOINDEX, entry.status, local=entry.local)
    return Reading(replace(skipped, leads=entry.leads))


def _read_page(reply: Reply, entry: Entry, selectors: Selectors) -> Reading:
    content_type, address = reply.headers.get("Content-Type", ""), entry.address
    extracted = responses.read_html(
        reply.body, content_type, _directives(reply), address, selectors
    )
    if extracted is None:
        return unread(address, Problem(responses.NO_HTML, "limit"), reply.status)
    if extracted.redirect:
        return _redirect(entry, extracted.redirect)
    page = _within_link_limit(extracted.page)
    canonical = extracted.canonical and responses.web_url(extracted.canonical)
    if not canonical or urls.page_url(canonical) == urls.page_url(address):
        canonical = None
    entry = replace(entry, leads=_leads(page, canonical))
    if responses.is_noindex(extracted.robots):
        return _noindex(entry)
    distinctive = len(page.text) >= _DISTINCTIVE_CHARACTERS
    content = f"{page.title}\n{page.text}".encode() if distinctive else reply.body
    entry = replace(
        entry,
        reason=_remark(extracted, page),
        etag=_validator(reply, "ETag"),
        last_modified=_validator(reply, "Last-Modified"),
        digest=hashlib.sha256(content).hexdigest()[:32],
        canonical=canonical and urls.page_url(canonical),
    )
    return Reading(entry, with_page_urls(page), extracted.unmatched)


def _validator(reply: Reply, name: str) -> str | None:
    """Return a header that can be sent back as it is."""
    value = next(iter(reply.headers.getlist(name)), "").strip()
    return value if value and value.isprintable() and len(value) <= 200 else None


def _within_link_limit(page: Page) -> Page:
    if len(page.links) <= MAX_LINKED_URLS:
        return page
    kept = set(islice(dict.fromkeys(link.url for link in page.links), MAX_LINKED_URLS))
    return replace(page, links=[link for link in page.links[:MAX_LINKS] if link.url in kept])


def _remark(extracted: Extracted, page: Page) -> str:
    if extracted.needs_javascript:
        return "seems to need JavaScript, which hitsearch does not run"
    if len(page.links) < len(extracted.page.links):
        return "has too many links; only the first were kept"
    return ""


def _leads(page: Page, canonical: str | None) -> tuple[Lead, ...]:
    leads = [
        ("nofollow" if link.nofollow else "link", link.url)
        for link in page.links
        if link.url.startswith("http")
    ]
    return tuple(dict.fromkeys([*leads, ("link", canonical)] if canonical else leads))
