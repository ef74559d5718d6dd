"""Which URL comes next.

Every run walks out from its seeds, breadth first, and the scope before what lies beyond it. A URL
that was fetched before gives its recorded leads without a request. So resuming, raising a limit
and changing the scope are all one and the same walk. URLs that `families` doubts come last.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from hitsearch import urls
from hitsearch.crawl.addresses import AddressGuard
from hitsearch.crawl.families import Families, family_of
from hitsearch.crawl.options import CrawlOptions
from hitsearch.crawl.scope import Scope
from hitsearch.ingest.load import Tally
from hitsearch.ingest.records import Skipped
from hitsearch.store.crawl_state import frontier, queue
from hitsearch.store.crawl_state.frontier import Crawl, Fetch
from hitsearch.store.crawl_state.queue import Visit
from hitsearch.store.queries import pages
from hitsearch.store.sqlite.connection import Connection

MAX_SITEMAPS = 200

_NOFOLLOW = "linked only with nofollow; see --ignore-nofollow"
_OTHER_FOLDER = "listed in a sitemap, but outside the seed's folder"
_OTHER_HOST = "listed in a sitemap, but on another host"
_BATCH = 200
_REMEMBERED_LINKS = 5000


class Frontier:
    def __init__(
        self, db: Connection, options: CrawlOptions, scope: Scope, guard: AddressGuard
    ) -> None:
        self._db = db
        self._options = options
        self._guard = guard
        self._scope = scope
        self._families = Families()
        #: For each host, the finished visits whose links wait for `_judge_finished`.
        self._unjudged: defaultdict[str, dict[str, Fetch]] = defaultdict(dict)
        # Both spare the database a question: who may have URLs waiting, and which links are old.
        self._hosts_by_hops: defaultdict[int, set[str]] = defaultdict(set)
        self._links_seen: dict[str, tuple[int, int]] = {}
        self._sitemaps = self._listed = 0
        #: The hosts on which a seed turned out to be a sitemap or a feed.
        self._listing_hosts: set[str] = set()
        #: Counts the entries of sitemaps that are out of scope, which can be too many to store.
        self.tally = Tally()
        queue.start_run(db)

    def add_seed(self, address: str) -> None:
        self._meet(_visit(address, seed=True))

    def add_unvisited(self, crawl: Crawl) -> None:
        """Add the stored pages that no link leads to any more, as they may be gone."""
        for visit, ours in frontier.unvisited(self._db, crawl):
            if self._scope.covers(visit.address):
                self._meet(replace(visit, hops=0))
            elif ours:
                self._meet(replace(visit, hops=max(visit.hops, 1)))

    def claim(self, busy: Mapping[str, int], room: int) -> list[Visit]:
        """Take up to `room` visits to one host. `busy` maps hosts in use to their visits' hops."""
        for host in sorted(self._unjudged.keys() - busy.keys()):
            self._judge_finished(host)
        while room > 0 and self._hosts_by_hops:
            hops = min(self._hosts_by_hops)
            hosts = self._hosts_by_hops[hops]
            if hops > min(busy.values(), default=hops) or hosts <= busy.keys():
                break
            batch = queue.claim(self._db, hops, busy, min(room, _BATCH))
            if not batch:
                hosts.intersection_update(busy)
                if not hosts:
                    del self._hosts_by_hops[hops]
            elif wanted := [visit for visit in batch if self._is_still_wanted(visit)]:
                return wanted
        return []

    def current(self, visit: Visit) -> Visit:
        """Return a claimed visit as it is now; a shorter way may have been found meanwhile."""
        return queue.read(self._db, visit.url) or visit

    def reopen(self, url: str) -> None:
        visit = queue.read(self._db, url)
        if visit is not None:
            self._put(visit)

    def follow(self, visit: Visit, fetch: Fetch) -> None:
        """Finish a visit, and meet the URLs that it leads to."""
        queue.finish(self._db, visit.url)
        if visit.seed and _sets_scope(visit, fetch):
            self._widen(visit.address)
        if fetch.outcome == "sitemap":
            self._take_in_listed(visit, fetch)
        is_content = fetch.status == 200 and not visit.sitemap and not visit.seed
        if is_content and urls.query(visit.url):
            self._unjudged[visit.host][visit.url] = fetch
        else:
            self._meet_leads(visit, fetch, is_new=True)

    def _judge_finished(self, host: str) -> None:
        """Judge a batch in order of URL, so that the order of its answers changes nothing."""
        for url, fetch in sorted(self._unjudged.pop(host).items()):
            visit = self.current(Visit(url, fetch.address))
            is_new = self._families.judge(visit, fetch, pages.page_at(self._db, url))
            self._meet_leads(visit, fetch, is_new=is_new)

    def _meet_leads(self, visit: Visit, fetch: Fetch, *, is_new: bool) -> None:
        for kind, address in fetch.leads:
            lead = self._lead(visit, kind, address, fetch.canonical, is_new)
            if lead is not None and self._meet(lead):
                self._listed += kind == "listed"
                if fetch.local:
                    self._guard.vouch_for(address)

    def _lead(
        self, source: Visit, kind: str, address: str, canonical: str | None, is_new: bool
    ) -> Visit | None:
        depth, hops, family = source.depth + 1, source.hops + 1, ""
        if kind == "nofollow" and self._options.ignore_nofollow:
            kind = "link"
        if kind == "link":
            best_depth, best_hops = self._links_seen.get(address, (depth + 1, hops))
            if best_depth <= depth and best_hops <= hops:
                return None
            if len(self._links_seen) > _REMEMBERED_LINKS:
                self._links_seen.clear()
            family = family_of(address, source.url, canonical, source_is_new=is_new)
            if not family or self._scope.trusts(address):
                self._links_seen[address], family = (depth, hops), ""
        inside = self._scope.covers(address)
        match kind:
            case "link" | "nofollow":
                visit = _visit(address, depth=depth, hops=0 if inside else hops)
                if kind == "nofollow":
                    return replace(visit, nofollow=True)
                return replace(visit, family=family) if family else visit
            case "sign-out":
                self._scope.add_sign_out(address)
            case "redirect":
                stays = inside or source.seed or source.sitemap
                return replace(
                    _visit(address, sitemap=source.sitemap, seed=source.seed),
                    depth=source.depth,
                    hops=0 if stays else max(source.hops, 1),
                    detours=source.detours + 1,
                    guessed=source.guessed,
                )
            case "listed" if inside:
                return _visit(address, depth=1)
            case "listed":
                reason = _OTHER_FOLDER if self._scope.has_host(address) else _OTHER_HOST
                self.tally.skip(Skipped(reason, address))
            case "sitemap" | "guess" if (
                source.seed or source.sitemap
            ) and self._options.depth != 0:
                detours = source.detours + 1 if source.sitemap else 0
                visit = _visit(address, sitemap=True)
                return replace(visit, detours=detours, guessed=kind == "guess")
        return None

    def _meet(self, visit: Visit) -> bool:
        """Record a way to a URL, and tell whether the URL may be fetched."""
        known = queue.read(self._db, visit.url)
        if known is not None and visit.nofollow:
            return False
        if known is not None and not known.nofollow:
            visit = _best_of(known, visit)
        barred = _NOFOLLOW if visit.nofollow else self._scope.objection(visit)
        visit = replace(visit, barred=barred or self._families.objection(visit))
        if visit != known:
            self._put(visit)
        return not visit.barred

    def _put(self, visit: Visit) -> None:
        queue.put(self._db, visit)
        frontier.note_visit(self._db, visit)
        if not visit.barred:
            self._hosts_by_hops[visit.hops].add(visit.host)

    def _widen(self, seed: str) -> None:
        if folder := self._scope.add_folder_of(seed):
            for visit in queue.off_site(self._db, folder):
                if self._scope.covers(visit.address):
                    self._meet(replace(visit, hops=0))

    def _take_in_listed(self, visit: Visit, fetch: Fetch) -> None:
        """A seed such as /feed/ may list nothing in its own folder. Then it means its entries'."""
        if visit.seed:
            self._listing_hosts.add(visit.host)
        if visit.host in self._listing_hosts:
            listed = [url for kind, url in fetch.leads if kind == "listed"]
            ours = [
                url for url in listed if urls.host(urls.origin(url)) == urls.host(visit.address)
            ]
            if ours and not any(map(self._scope.covers, ours)):
                shared = set.intersection(*({*map(urls.path, urls.folders(url))} for url in ours))
                self._widen(urls.origin(ours[0]) + max(shared, key=len))

    def _is_still_wanted(self, visit: Visit) -> bool:
        """Bar a claimed visit if what was fetched while it waited has made it needless."""
        reason = self._sitemap_limit(visit) if visit.sitemap else self._families.objection(visit)
        if reason:
            queue.finish(self._db, visit.url)
            self._put(replace(visit, barred=reason))
        return not reason

    def _sitemap_limit(self, visit: Visit) -> str:
        self._sitemaps += not visit.guessed
        if self._sitemaps > MAX_SITEMAPS:
            return f"beyond the first {MAX_SITEMAPS} sitemaps"
        if self._listed >= self._options.max_pages:
            return "a sitemap beyond what --max-pages needs"
        return ""


def _visit(
    address: str, *, depth: int = 0, hops: int = 0, sitemap: bool = False, seed: bool = False
) -> Visit:
    # One URL can be both named as a sitemap and linked as a page; no page's name has a fragment.
    url = f"{address}#sitemap" if sitemap else urls.page_url(address)
    return Visit(url, address, depth, hops, seed=seed, sitemap=sitemap)


def _best_of(known: Visit, new: Visit) -> Visit:
    # A second spelling is no use while the first is barred, so then it takes its place.
    address = new.address if known.barred else known.address
    # One link that is not doubtful clears a URL. One whose family has stopped may join another.
    family = known.family and new.family and (new.family if known.barred else known.family)
    return replace(
        known,
        address=address,
        depth=min(known.depth, new.depth),
        hops=min(known.hops, new.hops),
        detours=min(known.detours, new.detours),
        seed=known.seed or new.seed,
        guessed=known.guessed and new.guessed,
        family=family,
        spare=new.address if new.address != address else known.spare,
    )


def _sets_scope(seed: Visit, fetch: Fetch) -> bool:
    """Tell whether a seed, or a URL that it redirects to, brings its folder into the scope."""
    targets = [urls.path(address) + "/" for kind, address in fetch.leads if kind == "redirect"]
    if seed.detours:
        return not targets or fetch.outcome == "page"
    # If /docs redirects to /docs/, it means that folder and not the whole host.
    path = urls.path(seed.address)
    return path.endswith("/") or not any(target.startswith(path + "/") for target in targets)
