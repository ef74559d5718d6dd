"""Which of the ranked pages are shown, and in what order: facet and date filters, sorting, pins.

These leave the ranking itself alone. The root set holds the best matches both with the filters and
without them, so a rare tag's pages are in it, and pages that are filtered out still vote. The pages
that a search without the filters scores in full keep those scores.
"""

from dataclasses import replace
from itertools import compress

import numpy as np

from hitsearch.index.postings.protocol import PageSet, Plan
from hitsearch.index.reader import Snapshot
from hitsearch.rank.vectors import Vector
from hitsearch.search import dates, pins
from hitsearch.search.options import Options
from hitsearch.search.query.model import AnalysedQuery
from hitsearch.search.retrieval.base_set import Ints, Mask
from hitsearch.search.retrieval.collapse import Collapser
from hitsearch.search.retrieval.root_set import passes_filters, root_set
from hitsearch.search.scoring.blend import Ranking
from hitsearch.search.scoring.fields import make_plan
from hitsearch.search.scoring.weights import weights_for

#: Checking a phrase takes a look at each page's words, so only the best such matches are counted.
MAX_COUNTED_WITH_PHRASE = 1000
# If no page has all the words, a good match has this share of the best one's score.
_GOOD_SHARE = 0.5


class Selection:
    def __init__(self, snapshot: Snapshot, query: AnalysedQuery, options: Options) -> None:
        self._snapshot, self._index, self._options = snapshot, snapshot.index, options
        #: The plan that scores pages, and the one that only the pages to be shown satisfy.
        self.plan = self._shown = plan = make_plan(query, weights_for(query))
        self._query, self._sort = query, options.sort
        if filters := query.facet_filters:
            self._shown = replace(
                plan,
                should=plan.should if query.scored_terms else None,
                must=plan.must + filters.must,
                must_not=plan.must_not + filters.must_not,
            )
            if not (query.scored_terms or options.classic) and self._sort == "relevance":
                self._sort = "newest"
        if self._sort != "relevance":
            self._shown = self._good_matches()
        #: The query with all that a page must satisfy to be shown.
        self.query = replace(query, must=self._shown.must, must_not=self._shown.must_not)
        is_owners = self._sort == "relevance" and not options.classic
        pinned = pins.pinned_pages(snapshot.db, query) if is_owners else []
        self.pinned = list(compress(pinned, self._passes(np.array(pinned)))) if pinned else []

    def matches(self) -> Ints:
        """Return the pages to count facets over, one copy of each."""
        if self._query.phrases:
            best = root_set(self._index, self._query, self._shown, MAX_COUNTED_WITH_PHRASE)
            ids = np.array(best, np.int64)
        else:
            ids = self._index.postings.hits(self._shown)
        # Sorted, so that either engine counts the same copy of a page.
        ids = np.sort(ids)
        return ids if self._options.classic else self._index.duplicates.first_of_each(ids)

    def root_set(self, collapser: Collapser) -> list[int]:
        size, newest, best = self._options.root_size, self._sort == "newest", collapser.root_set
        for page_id in self.pinned:
            collapser.prefer(page_id)
        if self._sort == "relevance":
            root = best(self._shown, size)
        else:
            root = dates.first_matches(self._index, self._query, self._shown, size, newest=newest)
        if root and self._query.scored_terms and self._shown is not self.plan:
            root += best(self.plan, size)
        return list(dict.fromkeys(root + self.pinned))

    def unfiltered(self) -> "Selection | None":
        """Return the same search with no facet or date filter and no sort.

        Return None if it has none of those, or has no words to search for without them.
        """
        if self._shown is self.plan or not self._query.scored_terms:
            return None
        query, options = replace(self._query, facet_filters=None), self._options
        return Selection(self._snapshot, query, replace(options, sort="relevance"))

    def applied(self, ranking: Ranking) -> Ranking:
        """Leave out the pages that are not to be shown, and add the owner's pins."""
        if self._shown is not self.plan:
            eligible = ranking.relevance.eligible & self._passes(ranking.graph.ids)
            ranking = replace(ranking, relevance=replace(ranking.relevance, eligible=eligible))
        if self._sort != "relevance":
            ranking = replace(ranking, listed=ranking.graph.in_root)
        return pins.with_pins(pins.with_boosts(self._snapshot.db, ranking), self.pinned)

    def best_pages(self, ranking: Ranking, limit: int) -> list[int]:
        if self._sort == "relevance":
            return ranking.best_pages(limit)
        pages: Ints = np.array(ranking.best_pages(), np.int64)
        keys = dates.sort_keys(self._index, ranking.graph.ids[pages], newest=self._sort == "newest")
        # Past the size of the root set, some pages would be missing from the order.
        limit = min(limit, self._options.root_size)
        return list(pages[np.argsort(keys, kind="stable")[:limit]].tolist())

    def size(self, ranking: Ranking) -> int:
        """Return the size of the root set, without the pages that are only there to vote."""
        shown = int((ranking.graph.in_root & ranking.relevance.eligible).sum())
        return min(shown, self._options.root_size + len(self.pinned))

    def _good_matches(self) -> Plan:
        """Narrow the plan to the pages with all the keywords, or else to those that score best."""
        plan, query = self._shown, self._query
        with_all = replace(plan, must=plan.must + tuple(t.matches() for t in query.keywords))
        if len(query.keywords) < 2 or root_set(self._index, query, with_all, 1):
            return with_all
        best = np.array(root_set(self._index, query, plan, self._options.root_size), np.int64)
        scores = self._index.postings.score(plan, best).values
        good = PageSet(tuple(best[scores >= _GOOD_SHARE * scores.max(initial=0)].tolist()))
        return replace(plan, must=(*plan.must, (good,)))

    def _passes(self, ids: Ints) -> Mask:
        return passes_filters(self._index, self.query, ids)


def with_scores_of(before: Ranking, ranking: Ranking) -> Ranking:
    """Give each page that `before` has scored in full all of its numbers from there."""
    kept = np.flatnonzero(before.relevance.is_in_full)
    _, old, new = np.intersect1d(before.graph.ids[kept], ranking.graph.ids, return_indices=True)

    def merged(earlier: Vector | None, later: Vector | None) -> Vector:
        values = np.zeros(ranking.graph.size) if later is None else later.astype(np.float64)
        values[new] = 0 if earlier is None else earlier[kept[old]]
        return values

    def all_merged(earlier: dict[str, Vector], later: dict[str, Vector]) -> dict[str, Vector]:
        return {name: merged(earlier.get(name), later.get(name)) for name in earlier | later}

    relevance = replace(
        ranking.relevance,
        text=merged(before.relevance.text, ranking.relevance.text),
        signals=all_merged(before.relevance.signals, ranking.relevance.signals),
    )
    links = replace(
        ranking.links,
        authority=merged(before.links.authority, ranking.links.authority),
        hub=merged(before.links.hub, ranking.links.hub),
        pagerank=merged(before.links.pagerank, ranking.links.pagerank),
    )
    parts = all_merged(before.parts, ranking.parts)
    return replace(ranking, relevance=relevance, links=links, parts=parts)
