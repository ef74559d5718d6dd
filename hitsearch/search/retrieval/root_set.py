"""The root set: the pages that match the text query best."""

from collections.abc import Collection

import numpy as np

from hitsearch.index.forward import phrases
from hitsearch.index.postings.protocol import Plan, Scored
from hitsearch.index.reader import Index
from hitsearch.search.query.model import AnalysedQuery
from hitsearch.search.retrieval.base_set import Ints, Mask

#: A phrase is sought in no more than this many of the pages that have all its words.
MAX_PHRASE_PAGES = 100_000
_GROWTH = 8


def root_set(index: Index, query: AnalysedQuery, plan: Plan, size: int) -> list[int]:
    """Return the ids of the best matches, best first.

    The postings hold no positions, so phrases are checked afterwards. If too few pages pass, the
    engine is asked for more.
    """
    limit, refused = size, set[int]()
    kept: dict[int, None] = {}
    while True:
        best = index.postings.best(plan, limit)
        fresh = [page for page in best if page not in kept and page not in refused]
        passing = _with_phrases(index, query, fresh)
        kept.update((page, None) for page in fresh if page in passing)
        refused.update(set(fresh) - passing)
        if len(kept) >= size or len(best) < limit or limit >= MAX_PHRASE_PAGES:
            return list(kept)[:size]
        limit = min(limit * _GROWTH, MAX_PHRASE_PAGES)


def score_pages(index: Index, query: AnalysedQuery, plan: Plan, ids: Ints) -> Scored:
    """Score some pages, and allow only those that also pass the query's phrases."""
    values, allowed = index.postings.score(plan, ids)
    if query.phrases:
        allowed = np.isin(ids, list(_with_phrases(index, query, ids[allowed].tolist())))
    return Scored(values, allowed)


def passes_filters(index: Index, query: AnalysedQuery, ids: Ints) -> Mask:
    """Mark the pages that pass the query's filters, such as `site:` and phrases."""
    return score_pages(index, query, Plan(must=query.must, must_not=query.must_not), ids).allowed


def _with_phrases(index: Index, query: AnalysedQuery, ids: Collection[int]) -> set[int]:
    """Return those pages that have each phrase that the query needs, and none that it excludes."""
    passing = set(ids)
    for phrase, is_needed in query.phrases.items():
        having = phrases.having(index, phrase, passing)
        passing = having if is_needed else passing - having
    return passing
