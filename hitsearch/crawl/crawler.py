"""The crawl itself: take URLs from the frontier, fetch or recall each, and record what came."""

import logging
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from hitsearch import urls
from hitsearch.crawl.addresses import AddressGuard
from hitsearch.crawl.fetcher import UNKNOWN_HOST, UNTRUSTED, Fetcher, Problem, Reply
from hitsearch.crawl.frontier import Frontier
from hitsearch.crawl.options import CrawlOptions
from hitsearch.crawl.reading import Reading, read_not_modified, read_reply, unread
from hitsearch.crawl.recorder import REDIRECT_LOOP, Recorder
from hitsearch.crawl.scheduler import Job, Scheduler
from hitsearch.crawl.seeds import Seed, headers_by_origin
from hitsearch.crawl.sitemaps import sitemaps_of
from hitsearch.crawl.summary import Summary, summarise
from hitsearch.extract.html import Selectors
from hitsearch.progress import Progress
from hitsearch.store import frontier, visits
from hitsearch.store.frontier import Entry
from hitsearch.store.visits import Visit
from hitsearch.store.writer import Writer

log = logging.getLogger(__name__)

# Redirects, errors and noindex pages do not count towards --max-pages, yet they must end too.
_URLS_PER_PAGE = 10
_SPARE_URLS = 1000
_SITEMAP_LEADS = ("sitemap", "guess")


def crawl(
    writer: Writer,
    seeds: Sequence[Seed],
    options: CrawlOptions,
    selectors: Selectors,
    progress: Progress,
) -> Summary:
    guard = AddressGuard([url for seed in seeds for url in (seed.address, seed.fallback) if url])
    fetcher = Fetcher(guard, headers_by_origin(list(seeds), options.headers), options.timeout)
    with (
        closing(Scheduler(fetcher, options.delay)) as scheduler,
        visits.tuned_for_crawling(writer.db),
    ):
        return _Crawler(writer, seeds, options, selectors, guard, scheduler).run(progress)


class _Crawler:
    def __init__(
        self,
        writer: Writer,
        seeds: Sequence[Seed],
        options: CrawlOptions,
        selectors: Selectors,
        guard: AddressGuard,
        scheduler: Scheduler,
    ) -> None:
        self._writer, self._db = writer, writer.db
        self._options, self._selectors, self._scheduler = options, selectors, scheduler
        # Headers given for https are never offered over http.
        self._fallbacks = {} if options.headers else {s.address: s.fallback for s in seeds}
        self._finished, self._recalled = 0, False
        writer.begin()
        addresses = sorted({seed.address for seed in seeds})
        self._crawl = frontier.begin_crawl(self._db, addresses, refresh=options.refresh)
        self._frontier = Frontier(self._db, options, guard)
        self._recorder = Recorder(writer, self._crawl, selectors, self._frontier.reopen)
        for address in addresses:
            self._frontier.add_seed(address)

    def run(self, progress: Progress) -> Summary:
        if self._crawl.resumed:
            log.info("Going on with the crawl that was interrupted.")
        self._walk(progress)
        if self._crawl.refresh and self._room() > 0:
            self._frontier.add_unvisited(self._crawl)
            self._walk(progress)
        pages = self._recorder.page_count()
        frontier.end_crawl(self._db, self._crawl, pages)
        self._writer.commit()
        self._note_ending()
        summary = summarise(self._db, self._recorder.tally)
        progress("Crawling", pages, pages)
        return summary

    def _walk(self, progress: Progress) -> None:
        while True:
            self._claim()
            if not self._scheduler.pending:
                # Merging makes room under --max-pages.
                self._recorder.merge_canonicals()
                if not self._claim():
                    return
                continue
            # Before any new request starts, so that a killed crawl loses only those in flight.
            self._writer.commit()
            self._writer.begin()
            for job, reply in self._scheduler.step():
                self._receive(job, reply)
            progress("Crawling", self._recorder.page_count(), None)

    def _room(self) -> int:
        """Return how many more URLs may be started, given that each could be a page."""
        most = self._options.max_pages
        urls_left = _URLS_PER_PAGE * most + _SPARE_URLS - self._finished
        return min(most - self._recorder.page_count(), urls_left) - self._scheduler.pending

    def _claim(self) -> bool:
        """Give work to idle hosts, and tell whether there was any."""
        claimed = False
        while True:
            busy = self._scheduler.busy_hosts()
            batch = [] if self._scheduler.is_full() else self._frontier.claim(busy, self._room())
            if not batch:
                return claimed
            claimed = True
            for visit in batch:
                self._begin(self._frontier.current(visit))

    def _begin(self, visit: Visit) -> None:
        entry = frontier.read_entry(self._db, visit.url)
        if entry is None:
            self._scheduler.add(Job(visit, visit.address))
        elif self._wants_spare(visit, entry):
            self._scheduler.add(Job(visit, visit.spare or visit.address))
        elif not self._recorder.is_stored(visit, entry):
            self._scheduler.add(Job(visit, visit.address))
        elif self._is_due(visit, entry):
            address = entry.address if entry.digest else visit.address
            self._scheduler.add(Job(visit, address, _conditions(entry)))
        else:
            self._recalled |= entry.outcome == "page" and entry.crawl != self._crawl.id
            self._recorder.count(visit, entry)
            self._finish(visit, entry)

    def _is_due(self, visit: Visit, entry: Entry) -> bool:
        """Tell whether to ask the server again about a URL with a recorded outcome."""
        if visit.seed and entry.outcome == "page" and not _sitemap_leads(entry):
            return True
        if entry.crawl == self._crawl.id:
            return False
        retried = ("failed", "gone", "skipped") if visit.seed else ("failed",)
        return self._crawl.refresh or entry.outcome in retried

    def _wants_spare(self, visit: Visit, entry: Entry) -> bool:
        refused = entry.status in (403, 404, 410) and entry.crawl == self._crawl.id
        return refused and visit.spare not in (None, entry.address, visit.address)

    def _receive(self, job: Job, reply: Reply) -> None:
        visit = self._frontier.current(job.visit)
        reading = self._read(job, reply)
        target = reading.redirect
        if target and urls.page_url(target) == visit.url:
            # From dir/ to dir/index.html, or the reverse: the same page by its other spelling.
            if target != job.address and not job.respelled:
                self._scheduler.add(Job(visit, target, job.headers, respelled=True))
                return
            reading = unread(job.address, Problem(REDIRECT_LOOP, "lasting"), reply.status)
        elif visit.seed and not (visit.sitemap or target) and reading.entry.status == 200:
            reading = self._with_sitemaps(reading)
        entry = self._recorder.record(visit, _quiet(reading) if visit.guessed else reading)
        self._finish(visit, entry)
        if job.address != visit.spare and self._wants_spare(visit, entry):
            self._frontier.reopen(visit.url)

    def _read(self, job: Job, reply: Reply) -> Reading:
        if reply.status == 304 and job.headers:
            earlier = frontier.read_entry(self._db, job.visit.url)
            if earlier is not None:
                return read_not_modified(reply, earlier)
        return read_reply(reply, job.address, self._selectors, sitemap=job.visit.sitemap)

    def _with_sitemaps(self, reading: Reading) -> Reading:
        """Count the site's sitemaps among a seed's leads, so that they are recalled with it."""
        entry = reading.entry
        links = [lead for lead in entry.leads if lead[0] not in _SITEMAP_LEADS]
        sitemaps = sitemaps_of(entry.address, self._scheduler.robots(entry.address))
        return replace(reading, entry=replace(entry, leads=(*links, *sitemaps)))

    def _finish(self, visit: Visit, entry: Entry) -> None:
        self._finished += 1
        self._frontier.follow(visit, entry)
        fallback = self._fallbacks.pop(visit.address, None)
        if fallback and _lacks_https(entry):
            log.info("%s: %s; trying %s", visit.address, entry.reason, fallback)
            self._frontier.add_seed(fallback)

    def _note_ending(self) -> None:
        most, waiting = self._options.max_pages, visits.count_waiting(self._db)
        if self._recalled:
            log.info("Pages crawled before were not fetched again; --refresh checks them.")
        if waiting:
            full = self._recorder.page_count() >= most
            limit = f"at --max-pages {most}" if full else "after too many URLs that were not pages"
            log.warning(
                "Stopped %s, with %s more waiting; run this with a higher --max-pages to go on.",
                limit,
                f"{waiting:,}",
            )


def _lacks_https(entry: Entry) -> bool:
    never_answered = entry.outcome == "failed" and entry.status is None and not entry.leads
    return never_answered and not entry.reason.endswith((UNTRUSTED, UNKNOWN_HOST))


def _sitemap_leads(entry: Entry) -> bool:
    return any(kind in _SITEMAP_LEADS for kind, _ in entry.leads)


def _conditions(entry: Entry) -> dict[str, str]:
    headers = {"If-None-Match": entry.etag, "If-Modified-Since": entry.last_modified}
    return {name: value for name, value in headers.items() if value and entry.outcome == "page"}


def _quiet(reading: Reading) -> Reading:
    """Keep a wrong guess at a sitemap from looking like a broken link."""
    if reading.entry.outcome in ("sitemap", "alias"):
        return reading
    return Reading(Entry(reading.entry.address, "skipped", "no sitemap here"))
