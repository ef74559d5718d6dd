"""Keep a site that is down, or that wants a new login, from emptying the store.

One answer cannot show whether a page has changed or the whole site is away. So an answer that would
remove or rewrite a stored page is held back until the rest are in, and all are judged together.
"""

import pickle
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum

from hitsearch import urls
from hitsearch.crawl.duplicates import digest, wording
from hitsearch.crawl.fetcher import Kind, Problem
from hitsearch.crawl.logins import names_login
from hitsearch.crawl.reading import Reading, unread
from hitsearch.crawl.scope import MAX_REDIRECTS
from hitsearch.store.crawl_state import frontier, queue
from hitsearch.store.crawl_state.frontier import Fetch
from hitsearch.store.crawl_state.queue import Visit
from hitsearch.store.queries import pages
from hitsearch.store.sqlite.connection import Connection

_LOGGED_OUT = Problem("redirects to a login page; see --header", Kind.LASTING)
_DIVERTED = Problem("redirects temporarily; see --force", Kind.LASTING)
_STAND_IN = Problem("now the same as another changed page; is the site down?", Kind.LASTING)


class _Loss(Enum):
    """What an answer may do to a stored page."""

    REMOVED = "would be removed"
    DIVERTED = "now redirect temporarily"
    MOVED = "now redirect to one place, or to no page"
    REPLACED = "now show one and the same text"


@dataclass(frozen=True)
class _Answer:
    """What is needed to judge a reading, which itself waits on disk."""

    #: The origin whose verdict it shares.
    site: str
    loss: _Loss | None
    #: For people: the reason, the redirect's target or the new title.
    detail: str
    target: str | None
    #: The new page's, if the answer is one.
    digest: str | None
    #: Digests of the stored text, and of the new one in each way that notices are alike.
    old_text: str = ""
    new_texts: tuple[str, ...] = ()
    #: Most of the stored page's words are missing from the new one.
    is_rewrite: bool = False


class Safeguard:
    def __init__(self, db: Connection, crawl_id: int) -> None:
        self._db, self._crawl_id = db, crawl_id
        self._held: dict[str, _Answer] = {}
        #: Where held redirects lead, which may be to a notice, and the site that each is from.
        self._targets: dict[str, str] = {}
        #: For each site whose answers were refused, why.
        self.refusals: dict[str, str] = {}

    def standing(self, visit: Visit) -> Fetch | None:
        """Return the old leads and the new target of a URL whose answer is held."""
        answer = self._held.get(visit.url)
        if answer is None:
            return None
        earlier = frontier.read_fetch(self._db, visit.url) or Fetch(visit.address, "queued")
        new = self._reading(visit.url).fetch if answer.target else Fetch(visit.address, "queued")
        local = all(each.local for each in (earlier, new) if each.leads)
        return replace(earlier, leads=earlier.leads + new.leads, local=local)

    def hold(self, visit: Visit, reading: Reading) -> bool:
        """Hold a reading back if it needs judging, and tell whether it does."""
        self._held.pop(visit.url, None)
        answer = None if visit.sitemap else self._answer(visit, reading)
        if answer is None:
            return False
        # Beyond the scope, a host's one or two pages are not a site.
        self._held[visit.url] = replace(answer, site="") if visit.hops else answer
        if answer.target:
            self._targets[answer.target] = self._held[visit.url].site
        queue.hold(self._db, visit.url, pickle.dumps(reading))
        return True

    def release(self) -> Iterator[tuple[str, Reading]]:
        """Judge the held answers, and yield those to record. Call it with nothing in flight."""
        lost: set[str] = set()
        for (site, loss, _), group in self._losses().items():
            lost.update(group)
            if site and site not in self.refusals and (total := self._outnumbered(site, group)):
                self.refusals[site] = (
                    f"{len(group):,} of the {total:,} stored pages of {site} {loss.value} "
                    f"({group[0][:200]}: {self._held[group[0]].detail[:200]})"
                )
        self._targets.clear()
        # Pages first, so that a redirect that was turned around is not taken for a loop.
        for url in sorted(self._held, key=lambda url: (not self._held[url].digest, url)):
            if self._held[url].site not in self.refusals:
                answer, reading = self._held.pop(url), self._reading(url)
                problem = _reason_to_keep(answer) if url in lost else None
                status = reading.fetch.status
                yield url, unread(reading.fetch.address, problem, status) if problem else reading

    def _reading(self, url: str) -> Reading:
        reading: Reading = pickle.loads(queue.read_held(self._db, url))
        return reading

    def _answer(self, visit: Visit, reading: Reading) -> _Answer | None:
        url, page = visit.url, reading.page
        target = reading.redirect and urls.page_url(reading.redirect)
        earlier = frontier.read_fetch(self._db, url)
        if not (page or target or reading.is_withdrawn):
            return None
        detail = page.title if page else urls.without_query(target or "") or reading.fetch.reason
        answer = _Answer(urls.origin(url), None, detail, target, reading.fetch.digest)
        # A page that `index` stored is expected to differ from its first fetch.
        if (earlier or target) and pages.provenance(self._db, url):
            return self._threat(url, reading, answer)
        if url in self._targets:
            return replace(answer, site=self._targets[url])
        if (
            not earlier
            or earlier.crawl == self._crawl_id
            or earlier.outcome not in ("alias", "gone")
        ):
            return None
        # These hold no content, but would bring in a notice.
        same_target = target == (None if earlier.digest else pages.alias_target(self._db, url))
        return None if same_target and reading.fetch.digest == earlier.digest else answer

    def _threat(self, url: str, reading: Reading, answer: _Answer) -> _Answer | None:
        if reading.is_withdrawn:
            return replace(answer, loss=_Loss.REMOVED)
        if reading.page is None:
            return replace(answer, loss=_Loss.DIVERTED if reading.is_temporary else _Loss.MOVED)
        stored, page = pages.page_at(self._db, url), reading.page
        assert stored is not None
        if stored.text == page.text or (old := wording(stored)) == (new := wording(page)):
            return None
        return replace(
            answer,
            loss=_Loss.REPLACED,
            old_text=digest(stored.text),
            new_texts=(digest(page.text), digest(" ".join([page.title, *sorted(new)]))),
            is_rewrite=2 * len(old & new) < len(old),
        )

    def _losses(self) -> dict[tuple[str, _Loss, str | None], list[str]]:
        """Group the pages whose content would be left nowhere, by site and by what they got."""
        groups = defaultdict(list)
        for url, answer in sorted(self._held.items()):
            results = [self._end(url)] if answer.loss is _Loss.MOVED else answer.new_texts
            if answer.loss:
                for result in results or [None]:
                    groups[answer.site, answer.loss, result].append(url)
        # A new text or a new place loses nothing until different pages share it.
        return {
            key: group
            for key, group in groups.items()
            if key[2] is None or len({self._held[url].old_text or url for url in group}) > 1
        }

    def _end(self, url: str) -> str | None:
        """Follow held redirects to a page, or to a URL that a limit has left waiting."""
        for _ in range(MAX_REDIRECTS):
            answer = self._held.get(url)
            if answer is None:
                found = pages.find_page(self._db, url) or queue.is_waiting(self._db, url)
                return url if found else None
            if answer.target is None:
                return answer.digest
            url = answer.target
        return None

    def _outnumbered(self, site: str, lost: list[str]) -> int:
        """Return how many pages a site has, if these are most of them."""
        total = queue.count_known(self._db, f"{site}/")
        # Among many sites, one that had a single page may well be gone.
        matters = len(lost) > 1 or queue.count_known(self._db, "") == 1
        return total if matters and 2 * len(lost) > total else 0


def _reason_to_keep(answer: _Answer) -> Problem | None:
    """Say why a page stays although the rest of its site is well, if it does."""
    if answer.loss is _Loss.DIVERTED:
        return _LOGGED_OUT if names_login(answer.detail) else _DIVERTED
    return _STAND_IN if answer.is_rewrite else None
