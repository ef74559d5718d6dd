"""The crawl itself: take URLs from the frontier, fetch or recall each, and record what came."""

import logging
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from hitsearch import urls
from hitsearch.crawl import logins, soft_404
from hitsearch.crawl.addresses import AddressGuard
from hitsearch.crawl.cookies import CookieGates
from hitsearch.crawl.fetcher import Fetcher, Kind, Problem, Reply
from hitsearch.crawl.frontier import Frontier
from hitsearch.crawl.options import CrawlOptions
from hitsearch.crawl.parser import Parser
from hitsearch.crawl.reading import Reading, read_not_modified, unread
from hitsearch.crawl.recorder import REDIRECT_LOOP, Recorder
from hitsearch.crawl.safeguard import Safeguard
from hitsearch.crawl.scheduler import Job, Scheduler
from hitsearch.crawl.scope import Scope
from hitsearch.crawl.seeds import Seed, headers_by_origin
from hitsearch.crawl.sitemaps import sitemaps_of
from hitsearch.crawl.summary import CrawlResult, only_shells, summarise
from hitsearch.extract.html import Selectors, fingerprint
from hitsearch.progress import Progress
from hitsearch.store.crawl_state import frontier, queue
from hitsearch.store.crawl_state.frontier import Fetch
from hitsearch.store.crawl_state.queue import Visit
from hitsearch.store.queries import pages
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
) -> CrawlResult:
    guard = AddressGuard([url for seed in seeds for url in (seed.address, seed.fallback) if url])
    fetcher = Fetcher(guard, headers_by_origin(list(seeds), options.headers), options.timeout)
    with (
        closing(Scheduler(fetcher, options.delay)) as scheduler,
        closing(Parser(selectors, options)) as parser,
        queue.tuned_for_crawling(writer.db),
    ):
        return _Crawler(writer, seeds, options, selectors, guard, scheduler, parser).run(progress)


class _Crawler:
    def __init__(
        self,
        writer: Writer,
        seeds: Sequence[Seed],
        options: CrawlOptions,
        selectors: Selectors,
        guard: AddressGuard,
        scheduler: Scheduler,
        parser: Parser,
    ) -> None:
        self._writer, self._db = writer, writer.db
        self._options, self._scheduler, self._parser = options, scheduler, parser
        # Headers given for https are never offered over http.
        self._fallbacks = {} if options.headers else {s.address: s.fallback for s in seeds}
        self._finished, self._recalled = 0, False
        writer.begin()
        addresses = sorted({seed.address for seed in seeds})
        self._crawl = frontier.begin_crawl(self._db, addresses, refresh=options.refresh)
        self._scope = Scope(options)
        self._frontier = Frontier(self._db, options, self._scope, guard)
        reading_options = fingerprint(b"follow" if options.ignore_nofollow else b"", selectors)
        self._recorder = Recorder(writer, self._crawl, reading_options, self._frontier.reopen)
        self._safeguard = Safeguard(self._db, self._crawl.id)
        self._gates = CookieGates()
        self._seeks_login = any(logins.names_login(urls.path(url)) for url in addresses)
        self._password_forms: dict[str, Visit] = {}
        self._login = logins.LoginWatch()
        #: Pages that look like "not found", each waiting for the answer to its probe.
        self._suspects: dict[str, tuple[Job, Reply, Reading]] = {}
        for address in addresses:
            self._frontier.add_seed(address)

    def run(self, progress: Progress) -> CrawlResult:
        if self._crawl.resumed:
            log.info("Going on with the crawl that was interrupted.")
        while True:
            self._walk(progress)
            if self._crawl.refresh and self._room() > 0:
                self._frontier.add_unvisited(self._crawl)
                self._walk(progress)
            # What a site says to a visitor who is signed out must not change the stored pages.
            failure = self._login.loss(self._fetch_again)
            if failure or not self._record_held():
                break
        self._drop_lone_forms()
        count = self._recorder.page_count()
        if not failure and not self._options.force:
            failure = only_shells(self._db, count)
        # After a crawl that ends with 0 pages, the next one asks about every URL again.
        frontier.end_crawl(self._db, self._crawl, 0 if failure else count)
        self._writer.commit()
        self._note_ending()
        unlisted = self._frontier.tally.changes().skipped
        refusals = self._safeguard.refusals.values()
        result = summarise(self._db, self._recorder.tally, unlisted, refusals)
        progress("Crawling", count, count)
        return replace(result, failure=failure or result.failure)

    def _walk(self, progress: Progress) -> None:
        self._claim()
        while self._scheduler.pending or self._parser.jobs:
            # Before any new request starts, so that a killed crawl loses only its last few replies.
            self._writer.commit()
            self._writer.begin()
            replies = list(self._scheduler.step()) if self._scheduler.pending else []
            for job, reply, reading in self._parser.exchange(replies):
                self._receive(job, reply, reading)
            progress("Crawling", self._recorder.page_count(), None)
            self._claim()

    def _room(self) -> int:
        """Return how many more URLs may be started, given that each could be a page."""
        most = self._options.max_pages
        urls_left = _URLS_PER_PAGE * most + _SPARE_URLS - self._finished
        under_way = self._scheduler.pending + len(self._parser.jobs)
        return min(most - self._recorder.page_count(), urls_left) - under_way

    def _claim(self) -> None:
        """Give work to idle hosts."""
        while True:
            busy = {job.visit.host: job.visit.hops for job in self._parser.jobs}
            busy |= self._scheduler.busy_hosts()
            batch = [] if self._scheduler.is_full() else self._frontier.claim(busy, self._room())
            if not batch:
                return
            for visit in batch:
                self._begin(self._frontier.current(visit))

    def _begin(self, visit: Visit) -> None:
        fetch = frontier.read_fetch(self._db, visit.url)
        job = Job(visit, visit.address, trusted=visit.seed or bool(fetch and fetch.digest))
        if self._gates.take_return(visit.url):
            self._scheduler.add(job)
        elif standing := self._safeguard.standing(visit):
            self._finish(visit, standing)
        elif fetch and self._wants_spare(visit, fetch):
            self._scheduler.add(replace(job, address=visit.spare or visit.address))
        elif fetch is None or not self._recorder.is_stored(visit, fetch):
            self._scheduler.add(job)
        elif self._is_due(visit, fetch):
            address = fetch.address if fetch.digest else visit.address
            self._scheduler.add(
                replace(job, address=address, headers=self._conditions(visit, fetch))
            )
        else:
            self._recalled |= fetch.outcome == "page" and fetch.crawl != self._crawl.id
            self._recorder.count(visit, fetch)
            self._finish(visit, fetch)

    def _is_due(self, visit: Visit, fetch: Fetch) -> bool:
        """Tell whether to ask the server again about a URL with a recorded outcome."""
        if visit.seed and fetch.outcome == "page" and not _sitemap_leads(fetch):
            return True
        if fetch.crawl == self._crawl.id:
            # Only a new answer can say whether an interrupted crawl had gone on to plain http.
            return fetch.outcome == "failed" and visit.address in self._fallbacks
        if fetch.outcome == "skipped" and fetch.noindex and self._options.ignore_noindex:
            return True
        retried = ("failed", "gone", "skipped") if visit.seed else ("failed",)
        return self._crawl.refresh or fetch.outcome in retried

    def _conditions(self, visit: Visit, fetch: Fetch) -> dict[str, str]:
        """Return the headers that ask for a page only if it has changed, if that is enough."""
        unwanted = fetch.noindex and not self._options.ignore_noindex
        if fetch.outcome != "page" or unwanted or pages.lacks_metadata(self._db, visit.url):
            return {}
        headers = {"If-None-Match": fetch.etag, "If-Modified-Since": fetch.last_modified}
        return {name: value for name, value in headers.items() if value}

    def _wants_spare(self, visit: Visit, fetch: Fetch) -> bool:
        refused = fetch.status in (403, 404, 410) and fetch.crawl == self._crawl.id
        return refused and visit.spare not in (None, fetch.address, visit.address)

    def _fetch_again(self, visit: Visit) -> Reading:
        """Fetch a URL without recording it. Call this with nothing else in flight."""
        self._scheduler.add(Job(visit, visit.address, trusted=True))
        while True:
            for job, reply in self._scheduler.step():
                return self._parser.read(job, reply)

    def _receive(self, job: Job, reply: Reply, reading: Reading) -> None:
        visit = job.visit
        if reply.status == 304 and job.headers:
            earlier = frontier.read_fetch(self._db, visit.url)
            reading = read_not_modified(reply, earlier, self._options) if earlier else reading
        if visit.url in self._suspects:
            job, reply, suspect = self._suspects.pop(visit.url)
            reading = soft_404.judged(suspect, probe=reading)
        elif soft_404.is_suspect(reading) and not (visit.seed or self._scope.trusts(job.address)):
            self._suspects[visit.url] = job, reply, reading
            self._scheduler.add(Job(visit, soft_404.probe_for(job.address), trusted=True))
            return
        if self._options.has_login and not visit.hops and not visit.sitemap:
            self._login.note(visit, reading)
        self._handle(job, reply, reading)

    def _handle(self, job: Job, reply: Reply, reading: Reading) -> None:
        visit = self._frontier.current(job.visit)
        fetch, target = reading.fetch, reading.redirect
        if target and urls.page_url(target) == visit.url:
            # The same page by another spelling: from dir/ to dir/index.html, or with a session id.
            spelling = reply.redirect_from(job.address)
            if spelling != job.address and not job.respelled:
                self._scheduler.add(replace(job, address=target, respelled=spelling, attempt=1))
                return
            reading = unread(job.address, Problem(REDIRECT_LOOP, Kind.LASTING), reply.status)
        elif target and self._gates.sends_back(visit.url, urls.page_url(target), reply.cookies):
            self._frontier.reopen(urls.page_url(target))
        elif visit.seed and not target and fetch.status == 200 and fetch.outcome != "sitemap":
            reading = self._with_sitemaps(reading)
        if not self._options.force and self._safeguard.hold(visit, reading):
            self._recorder.count_held(visit)
            self._finish(visit, self._safeguard.standing(visit) or reading.fetch)
            return
        fetch = self._record(visit, _quiet(reading) if visit.guessed else reading)
        if job.address != visit.spare and self._wants_spare(visit, fetch):
            self._frontier.reopen(visit.url)
        fallback = self._fallbacks.pop(visit.address, None)
        if fallback and _lacks_https(fetch, reply):
            log.info("%s: %s; trying %s", visit.address, fetch.reason, fallback)
            self._frontier.add_seed(fallback)

    def _record(self, visit: Visit, reading: Reading) -> Fetch:
        if not self._options.force:
            diverted = visit.detours > 0 and not self._seeks_login
            if visit.seed and logins.is_sign_in(reading, diverted=diverted):
                reading = unread(reading.fetch.address, logins.SIGN_IN, reading.fetch.status)
            elif reading.asks_password:
                self._password_forms[visit.url] = visit
        fetch = self._recorder.record(visit, reading)
        self._finish(visit, fetch)
        return fetch

    def _record_held(self) -> bool:
        """Record the held answers that are to be believed, and tell whether there were any."""
        found = False
        for url, reading in self._safeguard.release():
            self._record(self._frontier.current(Visit(url, reading.fetch.address)), reading)
            found = True
        return found

    def _drop_lone_forms(self) -> None:
        """Take back a first crawl's pages if each of them only asks for a password."""
        new = [url for url in self._password_forms if queue.read_change(self._db, url) == "added"]
        if len(new) == self._recorder.page_count():
            unwanted = replace(logins.SIGN_IN, kind=Kind.UNWANTED)
            for visit in self._password_forms.values():
                self._recorder.record(visit, unread(visit.address, unwanted))

    def _with_sitemaps(self, reading: Reading) -> Reading:
        """Count the site's sitemaps among a seed's leads, so that they are recalled with it."""
        fetch = reading.fetch
        links = [lead for lead in fetch.leads if lead[0] not in _SITEMAP_LEADS]
        sitemaps = sitemaps_of(fetch.address, self._scheduler.robots(fetch.address))
        return replace(reading, fetch=replace(fetch, leads=(*links, *sitemaps)))

    def _finish(self, visit: Visit, fetch: Fetch) -> None:
        # A URL that was ruled out cost no request, and leads to no other.
        self._finished += fetch.outcome != "skipped" or fetch.status is not None
        self._frontier.follow(visit, fetch)

    def _note_ending(self) -> None:
        most, waiting = self._options.max_pages, queue.count_waiting(self._db)
        if self._recalled:
            log.info("Pages crawled before were not fetched again; --refresh checks them.")
        if self._options.ignore_noindex:
            log.info("Pages marked noindex were stored too, because of --ignore-noindex.")
        if self._options.ignore_nofollow:
            log.info("Links marked nofollow were followed too, because of --ignore-nofollow.")
        if turned_away := self._login.turned_away:
            log.warning(
                "URLs that led to a login page in spite of --header: %s (such as %s). "
                "If the login has expired, pass a new one and add --refresh.",
                f"{len(turned_away):,}",
                min(turned_away)[:200],
            )
        if waiting:
            full = self._recorder.page_count() >= most
            limit = f"at --max-pages {most}" if full else "after too many URLs that were not pages"
            log.warning(
                "Stopped %s, with %s more waiting; run this with a higher --max-pages to go on.",
                limit,
                f"{waiting:,}",
            )


def _lacks_https(fetch: Fetch, reply: Reply) -> bool:
    never_answered = fetch.outcome == "failed" and fetch.status is None and not fetch.leads
    return (
        never_answered and reply.problem is not None and reply.problem.kind is not Kind.WRONG_HOST
    )


def _sitemap_leads(fetch: Fetch) -> bool:
    return any(kind in _SITEMAP_LEADS for kind, _ in fetch.leads)


def _quiet(reading: Reading) -> Reading:
    """Keep a wrong guess at a sitemap from looking like a broken link."""
    if reading.fetch.outcome in ("sitemap", "alias"):
        return reading
    return Reading(Fetch(reading.fetch.address, "skipped", "no sitemap here"))
