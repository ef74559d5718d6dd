"""What the links of a base set say of each page: HITS, PageRank and the blend's link signals."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from hitsearch import rank
from hitsearch.rank.vectors import Vector, reciprocal, scaled
from hitsearch.search.options import Ranker
from hitsearch.search.retrieval.base_set import Mask, Subgraph
from hitsearch.search.scoring import topic_hits
from hitsearch.search.scoring.domain_votes import domain_votes
from hitsearch.search.scoring.link_weights import LinkWeights, link_matrix

#: The share of each step of PageRank and SALSA that goes back to the best matches, as in
#: Haveliwala, "Topic-sensitive PageRank" (2002).
RESTART = 0.7
# When one of them ranks by itself, no text score holds it to the topic.
_RESTART_ALONE = 0.85
#: A walk follows a link in proportion to sqrt(0.1 + its target's topicality).
TOPICALITY_FLOOR = 0.1
TOLERANCE = 1e-4
# "neighbours" gives each page ten more links, to pages of topicality 0, so that one proves little.
_PRIOR_LINKS = 10
# It counts only when so many pages are on the topic.
_NEIGHBOURS_FROM = 30
# A topic's breadth is the topicality of its tenth best page: near 0 if a few pages plainly answer.
_BREADTH_RANK = 10
# The links' agreement is v / (v + 10), where v sums the best authority's links from the topic.
_HALF_AGREEMENT = 10


@dataclass(frozen=True)
class LinkScores:
    weights: LinkWeights
    #: The links as PageRank follows them.
    matrix: sparse.csr_array
    authority: Vector
    hub: Vector
    pagerank: Vector
    #: For "authority" and "pagerank", what each link of the base set gives to its target.
    flows: Mapping[str, Vector]
    #: See `DomainVotes`.
    consensus: Vector | float = 0
    #: The blend's link signals, each from 0 to 1.
    signals: Mapping[str, Vector] = field(default_factory=dict)
    #: The summed weight of the links from pages on the topic to the best authority.
    votes_for_best: float = 0


def topical_scores(
    graph: Subgraph, weights: LinkWeights, topicality: Vector, is_listing: Mask, ranker: Ranker
) -> LinkScores:
    """Score the pages by links that are weighed by `topicality`, which is from 0 to 1."""
    domains = domain_votes(graph, weights, topicality)
    # A page without the query's words is on the topic if other domains agree that it is.
    fit = np.maximum(topicality, domains.consensus)

    # One link among few says more than one among many.
    focus, appeal = (graph.out_links + 1) ** -0.5, np.sqrt(TOPICALITY_FLOOR + fit)
    walked = weights.values * focus[graph.sources] * appeal[graph.targets]
    matrix, restart = link_matrix(graph, walked), RESTART
    if ranker in ("pagerank", "salsa"):
        restart = _RESTART_ALONE
    pagerank = rank.pagerank(
        matrix, damping=1 - restart, personalization=topicality, tolerance=TOLERANCE
    ).scores
    if ranker == "salsa":
        walk = rank.salsa(matrix, prior=topicality, restart=restart, tolerance=TOLERANCE)
        authority, hub = walk.authority, walk.hub
        from_hubs = shared_out(graph, walked, hub)
    else:
        authority, hub = topic_hits.topic_hits(graph, weights.values, topicality, fit * ~is_listing)
        from_hubs = weights.values * topic_hits.votes(topicality, hub)[graph.sources]
    flows = {"authority": from_hubs, "pagerank": shared_out(graph, walked, pagerank)}

    breadth = np.sort(topicality)[-_BREADTH_RANK] if graph.size >= _BREADTH_RANK else 0
    to_best = graph.targets == authority.argmax()
    votes = weights.values[to_best] @ np.sign(topicality[graph.sources[to_best]])
    agreement = votes / (votes + _HALF_AGREEMENT)
    is_crowded = np.count_nonzero(topicality) >= _NEIGHBOURS_FROM
    signals = {
        "authority": np.sqrt(scaled(authority, "max")) * breadth * agreement,
        # What arrives by links. The restart's share would only repeat the text score.
        "pagerank": scaled(graph.sum_by_target(flows["pagerank"]), "max"),
        "neighbours": scaled(_neighbours(graph, weights.values, topicality), "max") * is_crowded,
    }
    if weights.domains.any():
        signals["hosts"] = domains.support
    return LinkScores(
        weights, matrix, authority, hub, pagerank, flows, domains.consensus, signals, votes
    )


def shared_out(graph: Subgraph, link_weights: Vector, scores: Vector) -> Vector:
    """Divide each page's score among its links, in proportion to their weights."""
    totals = graph.sum_by_source(link_weights)
    return np.asarray(link_weights * (scores * reciprocal(totals))[graph.sources])


def _neighbours(graph: Subgraph, link_weights: Vector, topicality: Vector) -> Vector:
    """Return the mean topicality of the pages that each page links to or from."""
    degrees = graph.sum_by_source(link_weights) + graph.sum_by_target(link_weights) + _PRIOR_LINKS
    of_targets = graph.sum_by_source(link_weights * topicality[graph.targets])
    of_sources = graph.sum_by_target(link_weights * topicality[graph.sources])
    return np.asarray((of_targets + of_sources) / degrees)
