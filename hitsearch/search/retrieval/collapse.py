"""Collapse each cluster of duplicates, such as a page's versions and translations, to one page."""

from collections.abc import Sequence

import numpy as np

from hitsearch.index.postings.protocol import Plan
from hitsearch.index.reader import Index, Snapshot
from hitsearch.rank.vectors import Vector
from hitsearch.search.query.model import AnalysedQuery
from hitsearch.search.results import Copy
from hitsearch.search.retrieval.base_set import Ints, Subgraph, linked_pairs
from hitsearch.search.retrieval.root_set import root_set, score_pages
from hitsearch.store.queries import pages
from hitsearch.text.language_preferences import parse, preference

MAX_ALSO = 100
# To fill a root set with distinct pages, the engine is asked for four times as many matches each
# time, up to 32 times its size. One that is 90% full is not worth another search.
_GROWTH, _MAX_SURPLUS, _FULL_ENOUGH = 4, 32, 0.9
# The copy in the visitor's language is shown if its coverage is at least half of the best copy's.
_ENOUGH_IN_OWN_LANGUAGE = 0.5
# Partial credit: a page with "Drucker" ranks between one with "Druckerwarteschlange" and one
# with neither.
_SUBWORD_CREDIT = 0.05
# Link texts are left out: they are other pages' words, and may be in another language.
_OWN_FIELDS = ("body", "title", "headings")


class Collapser:
    """Chooses the copy that represents each cluster, for one query and one visitor.

    The visitor's language decides first, then how much of the query a copy has, then the language
    of the query, and last the cluster's own order, which has the latest version first.
    """

    def __init__(self, snapshot: Snapshot, query: AnalysedQuery, language: str | None) -> None:
        self._snapshot, self._query, self._clusters = snapshot, query, snapshot.index.duplicates
        self._visitor_languages = parse(language)
        self._default_languages = [query.language, *snapshot.index.languages]
        self._is_filtered = query.has_filters or snapshot.index.hides_pages
        #: The page id that is chosen for each cluster so far.
        self._chosen: dict[int, int] = {}

    def prefer(self, page_id: int) -> None:
        """Let this page represent its cluster."""
        if (cluster := int(self._clusters.of([page_id])[0])) >= 0:
            self._chosen[cluster] = page_id

    def root_set(self, plan: Plan, size: int) -> list[int]:
        """Return the best matches, with one copy of each."""
        index = self._snapshot.index
        best = self._best_of_each_cluster(plan, size)
        # Measuring coverage is costly. It is needed only if a filter may exclude the default copy,
        # or if that copy's text differs from the one that matched, and so may lack some words.
        default = self._representatives(best, by_coverage=self._is_filtered)
        texts = index.survey.doc_values["text_checksum"]
        differs = texts[index.survey.rows(default)] != texts[index.survey.rows(best)]
        if differs.any() and not self._is_filtered:
            self._choose(self._clusters.of(best[differs]), by_coverage=True)
        root: list[int] = self._representatives(best, by_coverage=False).tolist()
        # Pages that only links bring in are shown in the language of the best match.
        self._default_languages[:0] = [tag.decode() for tag in index.language_tags(root[:1])]
        return root

    def _best_of_each_cluster(self, plan: Plan, size: int) -> Ints:
        most = size * _MAX_SURPLUS
        limit = min(round(size * (2 * self._clusters.mean_size - 1)), most)
        while True:
            found = np.array(root_set(self._snapshot.index, self._query, plan, limit), np.int64)
            distinct = self._clusters.first_of_each(found)
            if len(distinct) >= _FULL_ENOUGH * size or len(found) < limit or limit == most:
                return distinct[:size]
            limit = min(limit * _GROWTH, most)

    def collapsed(self, graph: Subgraph) -> Subgraph:
        """Make one page of each cluster, with all its copies' links, each counted once."""
        ids = self._representatives(graph.ids, by_coverage=self._is_filtered)
        replaced = np.flatnonzero(ids != graph.ids)
        if not len(replaced):
            return graph
        # The chosen copy may be outside the base set, or deleted since it was indexed.
        stored = pages.page_urls(self._snapshot.db, set(ids[replaced].tolist()))
        urls = graph.urls.copy()
        for page, copy in zip(replaced.tolist(), ids[replaced].tolist(), strict=True):
            ids[page] = copy if copy in stored else graph.ids[page]
            urls[page] = stored.get(copy, urls[page])
        order = np.array(sorted(range(graph.size), key=urls.__getitem__))
        is_first = np.diff(ids[order], prepend=-1) != 0
        kept, new_place = order[is_first], np.empty(graph.size, np.int64)
        new_place[order], size = np.cumsum(is_first) - 1, len(kept)

        sources, targets, votes = linked_pairs(
            size, new_place[graph.sources], new_place[graph.targets], graph.votes
        )
        out_links = np.bincount(sources[votes], minlength=size)
        np.maximum.at(out_links, new_place, graph.out_links)
        in_root = np.bincount(new_place, graph.in_root, size) > 0
        urls = [urls[page] for page in kept.tolist()]
        return Subgraph(ids[kept], urls, in_root, sources, targets, votes, out_links)

    def _representatives(self, ids: Ints, *, by_coverage: bool) -> Ints:
        clusters = self._clusters.of(ids)
        copies = np.flatnonzero(clusters >= 0)
        needed = clusters[copies].tolist()
        if new := set(needed) - self._chosen.keys():
            self._choose(np.array(list(new)), by_coverage=by_coverage)
        representatives = ids.copy()
        representatives[copies] = [self._chosen[cluster] for cluster in needed]
        return representatives

    def _choose(self, clusters: Ints, *, by_coverage: bool) -> None:
        index, ids = self._snapshot.index, self._clusters.members(clusters)
        clusters, groups = np.unique(self._clusters.of(ids), return_inverse=True)
        coverage = _coverage(index, self._query, ids) if by_coverage else np.zeros(len(ids))
        best = np.zeros(len(clusters))
        np.maximum.at(best, groups, coverage)
        tags = index.language_tags(ids)
        for_visitor = _language_ranks(tags, self._visitor_languages)
        for_visitor[coverage < _ENOUGH_IN_OWN_LANGUAGE * best[groups]] = len(ids)
        by_default = _language_ranks(tags, self._default_languages)
        order = np.lexsort((by_default, -coverage.round(4), for_visitor, groups))
        firsts = ids[order[np.diff(groups[order], prepend=-1) != 0]]
        self._chosen.update(zip(clusters.tolist(), firsts.tolist(), strict=True))


def other_copies(snapshot: Snapshot, page_id: int) -> tuple[Copy, ...]:
    """Return a page's other copies: by language, and in each the latest first."""
    index = snapshot.index
    if (cluster := index.duplicates.of([page_id]))[0] < 0:
        return ()
    ids = index.duplicates.members(cluster)
    tags = index.language_tags(ids)
    order = np.lexsort((tags, tags != tags[ids == page_id]))
    order = order[ids[order] != page_id]
    if index.hides_pages:
        order = order[index.postings.score(Plan(), ids[order]).allowed]
    order = order[:MAX_ALSO]
    urls = pages.page_urls(snapshot.db, ids[order].tolist())
    listed = zip(ids[order].tolist(), tags[order].tolist(), strict=True)
    return tuple(Copy(urls[copy], tag.decode() or None) for copy, tag in listed if copy in urls)


def _language_ranks(tags: np.ndarray, wanted: Sequence[str]) -> Ints:
    """Number language tags from 0, for the one that a visitor with this list likes best."""
    distinct, places = np.unique(tags, return_inverse=True)
    if len(distinct) < 2:
        return np.zeros(len(tags), np.int64)
    preferences = [preference(tag.decode(), wanted) for tag in distinct.tolist()]
    return np.array(list(map(sorted(set(preferences)).index, preferences)), np.int64)[places]


def _coverage(index: Index, query: AnalysedQuery, ids: Ints) -> Vector:
    """Sum the weights of the query's terms that each page has, or give -1 if it is filtered out.

    A term earns half of its weight for any variant, and the other half for the word itself.
    """
    bonuses = tuple(
        ((matches,), term.weight / 2 * (_SUBWORD_CREDIT if term in query.subwords else 1))
        for term in query.all_terms
        for min_boost in (0, 1)
        if term.is_keyword and term.variants and (matches := term.matches(min_boost, _OWN_FIELDS))
    )
    plan = Plan(bonuses=bonuses, must=query.must, must_not=query.must_not)
    scores, allowed = score_pages(index, query, plan, ids)
    return np.where(allowed, scores, -1.0)
