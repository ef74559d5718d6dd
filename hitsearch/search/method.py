"""The method, after Kleinberg (1999) and Bharat and Henzinger (1998)."""

from hitsearch.index.reader import View
from hitsearch.search.base_set import Subgraph, base_set
from hitsearch.search.blend import Ranking, blend
from hitsearch.search.copies import Copies
from hitsearch.search.demotions import demote
from hitsearch.search.link_scores import LinkScores
from hitsearch.search.link_weights import weigh_links, without_template_votes
from hitsearch.search.options import Options
from hitsearch.search.query import AnalysedQuery
from hitsearch.search.relevance import Relevance, measure_relevance
from hitsearch.search.root_set import root_set
from hitsearch.search.text_score import make_plan


def rank_pages(view: View, query: AnalysedQuery, options: Options) -> Ranking | None:
    """Rank the pages around a query's best matches. Return None if no page matches."""
    plan = make_plan(query, query.weights)
    if options.classic:
        root = root_set(view.index, query, plan, options.root_size)
        base = base_set(view.db, root, options.in_links)
    else:
        copies = Copies(view, query, options.language)
        root = copies.root_set(plan, options.root_size)
        base = base_set(view.db, root, options.in_links)
        base = copies.merged(without_template_votes(view.index, base))
    if not base.in_root.any():
        return None
    relevance = measure_relevance(view.index, query, plan, base)
    return rank_base_set(view, query, base, relevance, options)


def rank_base_set(
    view: View, query: AnalysedQuery, base: Subgraph, relevance: Relevance, options: Options
) -> Ranking:
    """Run HITS and PageRank on the weighted links, and blend their scores with the relevance."""
    weights = weigh_links(view.db, base, options)
    links = LinkScores(base, weights, relevance.topicality, options.ranker, options.classic)
    ranking = blend(relevance, links)
    return ranking if options.classic else demote(view.index, query, ranking)
