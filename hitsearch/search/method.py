"""The method, after Kleinberg (1999) and Bharat and Henzinger (1998)."""

from hitsearch.index.reader import View
from hitsearch.search.analysis import AnalysedQuery
from hitsearch.search.base_set import base_set
from hitsearch.search.blend import Ranking, blend
from hitsearch.search.link_scores import LinkScores
from hitsearch.search.link_weights import weigh_links
from hitsearch.search.options import Options
from hitsearch.search.relevance import measure_relevance
from hitsearch.search.root_set import root_set
from hitsearch.search.text_score import make_plan
from hitsearch.search.weights import WEIGHTS


def rank_pages(view: View, query: AnalysedQuery, options: Options) -> Ranking | None:
    """Rank the pages around a query's best matches. Return None if no page matches."""
    plan = make_plan(query, WEIGHTS)
    root = root_set(view.index, query, plan, options.root_size)
    base = base_set(view.db, root, options.in_links)
    if not base.in_root.any():
        return None
    relevance = measure_relevance(view.index, query, plan, base)
    weights = weigh_links(view.db, base, options)
    hits_and_pagerank = LinkScores(
        base, weights, relevance.topicality, options.ranker, options.classic
    )
    return blend(relevance, hits_and_pagerank)


def rank_again(view: View, ranking: Ranking, options: Options) -> Ranking:
    """Order the same base set by another ranker."""
    base, relevance = ranking.graph, ranking.relevance
    weights = weigh_links(view.db, base, options)
    links = LinkScores(base, weights, relevance.topicality, options.ranker, options.classic)
    return blend(relevance, links)
