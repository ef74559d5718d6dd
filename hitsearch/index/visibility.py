"""Search a store as if its `file:` pages were not in it, as a public server does.

Leaving those pages out of the results is not enough: suggestions and corrections would still
show their words.
"""

import copy
import logging
from dataclasses import replace
from functools import lru_cache

from hitsearch import urls
from hitsearch.index.forward.tables import Rows
from hitsearch.index.postings.protocol import PageSet, Plan, Postings, Scored, Term
from hitsearch.index.reader import Index, Snapshot
from hitsearch.index.writer import names
from hitsearch.store.queries import pages
from hitsearch.text import words

log = logging.getLogger(__name__)

_CACHED_TERMS = 1 << 16
# So many visible pages are read to learn whether one of them has a certain spelling of a term.
_PAGES_READ = 20


class _VisiblePostings:
    """Postings in which the hidden pages match nothing."""

    def __init__(self, postings: Postings, hidden: PageSet) -> None:
        self._postings, self._hidden = postings, hidden
        self.folder, self.size = postings.folder, postings.size - len(hidden.ids)

        @lru_cache(_CACHED_TERMS)
        def frequency(term: Term) -> int:
            # A link's text is indexed with its target, and may come from a hidden page.
            if term.field == "anchors":
                return 0
            on_hidden = postings.hits(Plan(should=(term,), must=((hidden,),)))
            return postings.page_frequency(term) - len(on_hidden)

        self._frequency = frequency

    def page_frequency(self, term: Term) -> int:
        return self._postings.page_frequency(term) and self._frequency(term)

    def best(self, plan: Plan, limit: int) -> dict[int, float]:
        return self._postings.best(self._narrowed(plan), limit)

    def hits(self, plan: Plan) -> Rows:
        return self._postings.hits(self._narrowed(plan))

    def score(self, plan: Plan, ids: Rows) -> Scored:
        return self._postings.score(self._narrowed(plan), ids)

    def _narrowed(self, plan: Plan) -> Plan:
        return replace(plan, must_not=(*plan.must_not, self._hidden))


def without_files(snapshot: Snapshot, site_url: str | None) -> Snapshot:
    """Hide the `file:` pages, except those under `site_url`, which the server shows itself."""
    index = snapshot.index
    if site_url not in index.restricted:
        index.restricted[site_url] = _restricted(index, site_url or "")
    return replace(snapshot, index=index.restricted[site_url] or index)


def _restricted(index: Index, site_url: str) -> Index | None:
    files, served = Term("names", names.site_name("file:")), list[Term]()
    if site_url.startswith("file:"):
        served = [Term("names", names.site_name(urls.path(site_url).rstrip("/").lower()))]
    hidden = index.postings.hits(Plan(should=(files,), must_not=(*served,))).tolist()
    if not hidden:
        return None
    log.warning("A public server leaves out file: pages; index them with --base-url.")
    visible = copy.copy(index)
    visible.postings = _VisiblePostings(index.postings, PageSet(tuple(hidden)))
    visible.hides_pages, visible.restricted = True, {}
    return visible


def may_show(snapshot: Snapshot, written: str) -> bool:
    """Tell whether a lower-case word of the vocabulary may be shown to the visitor.

    Postings hold only stems. So "organization", on a hidden page, would seem to be on a visible
    page that has "organ". Reading that page tells the two apart.
    """
    index = snapshot.index
    if not index.hides_pages:
        return True
    terms = (words.term(written, stemmer) for stemmer in index.stemmers)
    should = tuple(Term(field, term) for term in terms for field in ("body", "title", "headings"))
    likely = index.postings.best(Plan(should=should), _PAGES_READ)
    return any(
        written in text.casefold()
        for _, page in pages.read_pages(snapshot.db, likely)
        for text in (page.title, page.description, *page.headings, page.text)
    )
