"""Write each URL's outcome, with its page or alias, and count what changes in the store."""

from collections.abc import Callable
from dataclasses import replace

from hitsearch import urls
from hitsearch.crawl import duplicates
from hitsearch.crawl.addresses import origin
from hitsearch.crawl.fetcher import Problem
from hitsearch.crawl.reading import Reading, is_sent_to_login, unread
from hitsearch.crawl.robots import DISALLOWED
from hitsearch.extract.html import Selectors, fingerprint
from hitsearch.extract.responses import NOINDEX
from hitsearch.ingest.load import Tally
from hitsearch.store import frontier, pages, visits
from hitsearch.store.frontier import Crawl, Entry
from hitsearch.store.visits import Visit
from hitsearch.store.writer import Writer

REDIRECT_LOOP = "redirect loop"

_SOURCE = "crawl:"
_LOGGED_OUT = Problem("redirects to a login page; see --header", "lasting")
_STAND_IN = Problem("now the same as another changed page; is the site down?", "lasting")
_IDENTICAL = "same content as another page, kept as an alias"
_CANONICAL = "merged into its canonical page"


class Recorder:
    def __init__(
        self, writer: Writer, crawl: Crawl, selectors: Selectors, reopen: Callable[[str], None]
    ) -> None:
        self._writer, self._db = writer, writer.db
        self._crawl = crawl
        self._fingerprint = fingerprint(b"", selectors)
        self._reopen = reopen
        self._disagreeing: set[str] = set()
        #: Beside the usual counts, "kept" is for stored pages that could not be fetched this time.
        self.tally = Tally()

    def page_count(self) -> int:
        return self.tally.pages.total() - self.tally.pages["removed"]

    def is_stored(self, visit: Visit, entry: Entry) -> bool:
        """Tell whether the store still has what an entry says, read with today's selectors."""
        if entry.outcome == "alias":
            return visit.sitemap or pages.alias_target(self._db, visit.url) is not None
        held = pages.provenance(self._db, visit.url)
        return entry.outcome != "page" or (held is not None and held[1] == self._fingerprint)

    def count(self, visit: Visit, entry: Entry) -> None:
        """Count a page that is left as it is."""
        if entry.digest and pages.provenance(self._db, visit.url):
            self._changed(visit.url, "unchanged" if entry.outcome == "page" else "kept")

    def record(self, visit: Visit, reading: Reading) -> Entry:
        url, earlier = visit.url, frontier.read_entry(self._db, visit.url)
        if earlier and earlier.digest and is_sent_to_login(reading):
            # An expired login must not turn a whole site into aliases of its login page.
            reading = unread(earlier.address, _LOGGED_OUT, reading.entry.status)
        elif earlier and self._is_stand_in(earlier, reading):
            reading = unread(earlier.address, _STAND_IN, reading.entry.status)
        entry = replace(reading.entry, crawl=self._crawl.id)
        withdrawn = entry.outcome == "gone" or entry.reason in (NOINDEX, DISALLOWED)
        if earlier and entry.outcome in ("failed", "skipped") and not withdrawn:
            # What merely failed this time keeps its page, and the crawl goes on through its links.
            trouble = {name: getattr(entry, name) for name in ("outcome", "reason", "status")}
            entry = replace(earlier, crawl=entry.crawl, **trouble)
        if earlier and earlier.digest and earlier.digest != entry.digest:
            self._release_copies(url)
        if earlier and withdrawn and self._writer.delete(url):
            self._changed(url, "removed")
        if reading.redirect and not visit.sitemap:
            entry = self._redirect(url, urls.page_url(reading.redirect), entry)
        frontier.write_entry(self._db, url, entry)
        if reading.page is None:
            self.count(visit, entry)
            return entry
        self.tally.parsed(url, reading.unmatched)
        source = _SOURCE + origin(url)
        self._changed(url, self._writer.put_page(reading.page, source, self._fingerprint))
        twins = frontier.pages_with_digest(self._db, entry.digest or "", self._crawl)
        best, *others = (twin for twin, _, _ in sorted(twins, key=duplicates.preference))
        for other in others:
            self._merge(other, best, _IDENTICAL)
        return entry

    def merge_canonicals(self) -> None:
        """Merge pages into their canonicals. Call it with nothing in flight, so order is moot."""
        for url, canonical in frontier.canonical_claims(self._db):
            if url in self._disagreeing:
                continue
            page_id, target_id = (pages.find_page(self._db, each) for each in (url, canonical))
            if page_id is None or target_id is None or page_id == target_id:
                continue
            both = dict(pages.read_pages(self._db, [page_id, target_id]))
            if duplicates.agree(both[page_id], both[target_id]):
                self._merge(url, both[target_id].url, _CANONICAL)
            else:
                self._disagreeing.add(url)

    def _is_stand_in(self, earlier: Entry, reading: Reading) -> bool:
        """Tell whether a stored page has just turned into the same text as another one has."""
        digest = reading.entry.digest
        if reading.page is None or earlier.outcome == "alias" or earlier.digest in (None, digest):
            return False
        twins = frontier.pages_with_digest(self._db, digest or "", self._crawl)
        return any(visits.read_change(self._db, twin) == "updated" for twin, _, _ in twins)

    def _redirect(self, url: str, target: str, entry: Entry) -> Entry:
        # Only this run's redirects make a loop: an old one may since have been turned around.
        step: str | None = target
        while step and step != url and visits.is_finished(self._db, step):
            step = pages.alias_target(self._db, step)
        if step == url:
            return replace(entry, outcome="failed", reason=REDIRECT_LOOP, leads=())
        self._alias(url, target)
        return entry

    def _merge(self, url: str, target: str, reason: str) -> None:
        for copy in frontier.copies_of(self._db, url):
            self._alias(copy, target)
        self._alias(url, target)
        frontier.mark_alias(self._db, url, reason)

    def _alias(self, url: str, target: str) -> None:
        if self._writer.put_alias(url, target, _SOURCE + origin(url)):
            self._changed(url, "removed")

    def _release_copies(self, url: str) -> None:
        """Have the copies of a page fetched again, now that it has changed or gone."""
        for copy in frontier.copies_of(self._db, url):
            entry = frontier.read_entry(self._db, copy)
            if entry is not None:
                frontier.write_entry(self._db, copy, Entry(entry.address, "queued"))
            self._writer.delete(copy)
            self._reopen(copy)

    def _changed(self, url: str, latest: str) -> None:
        """Count a page once, by how it differs from what the store held when the run began."""
        before = visits.read_change(self._db, url)
        change: str | None = latest
        if before == "added":
            change = None if latest == "removed" else before
        elif before in ("updated", "removed") and latest != "removed":
            change = "updated"
        visits.write_change(self._db, url, change)
        if before:
            self.tally.pages[before] -= 1
        if change:
            self.tally.pages[change] += 1
