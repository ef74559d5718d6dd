"""Topic distillation: which of HITS's authorities and hubs are worth showing."""

import numpy as np

from hitsearch.index.postings.protocol import Plan
from hitsearch.index.reader import Index
from hitsearch.index.site.listings import Listing
from hitsearch.rank.vectors import Vector
from hitsearch.search.query.model import AnalysedQuery
from hitsearch.search.retrieval.base_set import Mask
from hitsearch.search.scoring.blend import Ranking
from hitsearch.search.scoring.demotions import listing_kinds

# A topic is broad if its tenth match has 30% of the best one's text score. If the best match is
# the best authority too, that page may plainly answer the query, and it takes 60%.
_TENTH, _BROAD_SHARE, _BROAD_SHARE_IF_SAME = 10, 0.3, 0.6
# The links say something if the best authority has three from the topic, and 1.5 times the score
# of the tenth.
_MIN_VOTES, _MIN_LEAD = 3, 1.5
# A hub links to two authorities, or to one with half of its links.
_MIN_AUTHORITIES, _MIN_SHARE = 2, 0.5
# One of them has 15% of the best authority's score.
_STRONG_AUTHORITY = 0.15
# The odds that one of its links is on the topic are at least three times those of a random page.
_MIN_ODDS_RATIO = 3
# The store is given so many more pages, off the topic, so that a site on one topic can have hubs.
_PRIOR_PAGES = 10
# A listing, such as a table of contents, has no subject but its links. 40% are on the topic.
_MIN_LISTING_SHARE = 0.4
# A page of a blog's archive may have that many by chance, so a list of posts needs 80%, and two.
_MIN_POSTS_SHARE = 0.8


def shown_authorities(ranking: Ranking) -> Vector:
    """Return the authority scores, or zeros unless the topic is broad and its links agree."""
    authority = ranking.links.authority
    is_same = authority.argmax() == ranking.text.argmax()
    is_worth_showing = (
        ranking.graph.size >= _TENTH
        and np.sort(ranking.text)[-_TENTH] >= (_BROAD_SHARE_IF_SAME if is_same else _BROAD_SHARE)
        and ranking.links.votes_for_best >= _MIN_VOTES
        and authority.max() >= _MIN_LEAD * np.sort(authority)[-_TENTH]
    )
    return authority * is_worth_showing


def shown_hubs(index: Index, query: AnalysedQuery, ranking: Ranking) -> Vector:
    """Return the hub scores, with 0 for each page that is neither on the topic nor titled by it.

    A site map links to every authority, so HITS gives it a high score. But its links are on the
    topic no more often than links to random pages would be.
    """
    graph, links = ranking.graph, ranking.links
    is_authority = links.authority > 0
    counted = (links.weights.values > 0) & is_authority[graph.targets]
    sources, targets = graph.sources[counted], graph.targets[counted]
    # On a web, pages that link only to their own site and to those who link back are a link farm.
    impartial = links.weights.independent[counted] | (not links.weights.is_web)
    listed = np.bincount(sources[impartial], minlength=graph.size)
    is_list = listed >= np.clip(_MIN_SHARE * graph.out_links, 1, _MIN_AUTHORITIES)
    is_strong = links.authority >= _STRONG_AUTHORITY * links.authority.max()
    is_list &= np.bincount(sources[is_strong[targets]], minlength=graph.size) > 0

    # A link counts as on the topic by the square root of its target's topicality.
    worth = np.sqrt(np.maximum(ranking.relevance.topicality, links.consensus)) * is_authority
    share = np.bincount(sources, worth[targets], graph.size) / np.maximum(graph.out_links, 1)
    chance = worth.sum() / (index.survey.article_count + _PRIOR_PAGES)
    is_focused = share * (1 - chance) >= _MIN_ODDS_RATIO * chance * (1 - share)
    kinds = listing_kinds(index, graph, links.weights)
    is_focused &= (kinds == Listing.NO) | (share >= _MIN_LISTING_SHARE)
    is_focused &= (kinds != Listing.POSTS) | ((share >= _MIN_POSTS_SHARE) & (listed > 1))
    is_titled = _titled(index, query, ranking, is_list & ~is_focused)
    return np.where(is_list & (is_focused | is_titled), links.hub, 0)


def _titled(index: Index, query: AnalysedQuery, ranking: Ranking, pages: Mask) -> Mask:
    """Mark those of some pages whose title has every keyword, as "Site map" has of "site map"."""
    in_title = tuple(term.matches(1, ("title",)) for term in query.keywords)
    titled = pages & ranking.relevance.matched & bool(in_title)
    if titled.any():
        ids = ranking.graph.ids[titled]
        titled[titled] = index.postings.score(Plan(must=in_title), ids).allowed
    return titled
