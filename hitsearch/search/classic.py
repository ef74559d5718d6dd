"""The textbook method, from end to end.

Kleinberg, "Authoritative sources in a hyperlinked environment" (1999): a text engine's best matches
are the root set, their links grow it into the base set, and HITS ranks that by its links alone.
"""

from dataclasses import replace

import numpy as np
from whoosh import query as whoosh_query

from hitsearch import rank
from hitsearch.index.postings.protocol import Plan, Term
from hitsearch.index.postings.whoosh import WhooshPostings
from hitsearch.index.reader import Index, Snapshot
from hitsearch.search.options import Options
from hitsearch.search.query.model import AnalysedQuery
from hitsearch.search.query.tokens import MATCH_FIELDS
from hitsearch.search.retrieval.base_set import Subgraph, base_set
from hitsearch.search.retrieval.root_set import passes_filters
from hitsearch.search.scoring.blend import Ranking, blend
from hitsearch.search.scoring.link_scores import LinkScores, shared_out
from hitsearch.search.scoring.link_weights import equal_weights, link_matrix
from hitsearch.search.scoring.relevance import Relevance


def rank_classic(snapshot: Snapshot, query: AnalysedQuery, options: Options) -> Ranking | None:
    """Return None if no page matches."""
    scores = _text_scores(snapshot.index, query)
    hits = np.fromiter(scores, np.int64)
    passing = hits[passes_filters(snapshot.index, query, hits)].tolist()
    matches = sorted(passing, key=lambda page: (-scores[page], page))
    base = base_set(snapshot, matches[: options.root_size], options.in_links)
    if not base.in_root.any():
        return None
    relevance = Relevance.of_text(
        np.array([scores.get(page, 0.0) for page in base.ids.tolist()]),
        matched=np.isin(base.ids, matches),
        eligible=passes_filters(snapshot.index, query, base.ids),
    )
    ranking = blend(base, relevance, _link_scores(base, options), options.ranker)
    return replace(ranking, is_collapsed=False)


def _text_scores(index: Index, query: AnalysedQuery) -> dict[int, float]:
    """Return the BM25F score of each page that has any of the query's words, by page id."""
    terms = {
        Term(field, variant[0]): boost
        for word in query.keywords
        for variant, boost in word.variants.items()
        if len(variant) == 1
        for field in MATCH_FIELDS
    }
    if not query.scored_terms and query.must:
        # A query that is only a filter, such as `site:docs.example`, matches all that pass it.
        return index.postings.best(Plan(must=query.must), index.postings.size)
    if not isinstance(index.postings, WhooshPostings):
        idfs = {v[0]: word.weight for word in query.keywords for v in word.variants}
        weights = tuple(((term, boost * idfs[term.text]),) for term, boost in terms.items())
        return index.postings.best(Plan(weights, should=tuple(terms)), index.postings.size)
    any_term = whoosh_query.Or([whoosh_query.Term(*term, boost) for term, boost in terms.items()])
    with index.postings.searcher() as searcher:
        # With a limit, Whoosh skips blocks of postings, and loses true top hits.
        return {hit["id"]: hit.score for hit in searcher.search(any_term, limit=None)}


def _link_scores(base: Subgraph, options: Options) -> LinkScores:
    weights = equal_weights(base, options.same_host)
    matrix = link_matrix(base, weights.values)
    pagerank = rank.pagerank(matrix).scores
    if options.ranker == "salsa":
        found = rank.salsa(matrix)
        from_hubs = shared_out(base, weights.values, found.hub)
    else:
        found = rank.hits(matrix)
        from_hubs = weights.values * found.hub[base.sources]
    flows = {"authority": from_hubs, "pagerank": shared_out(base, weights.values, pagerank)}
    return LinkScores(weights, matrix, found.authority, found.hub, pagerank, flows)
