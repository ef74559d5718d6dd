"""HITS, held to a topic by weighing each page by its topicality t.

    authority(p) = t(p) · specificity(p)^½ · Σ over links q → p of  w · (t(q) · hub(q))^½
    hub(q)       = (0.1 + t(q))^¼ · Σ over links q → p of  w · authority(p)^¼

The node weights are Bharat and Henzinger's, "Improved algorithms for topic distillation in a
hyperlinked environment" (1998): a page that is off the topic neither votes nor is an authority.

The roots stop the most tightly linked group of pages from taking all of the score, so a list of
many good pages is a better hub than a list of the best two. With them the scores have one limit,
from any positive start: Arrigo and Tudisco, "Multi-dimensional, multilayer, nonlinear and dynamic
HITS" (2019).
"""

import numpy as np

from hitsearch.rank.iteration import Steps, change, settle
from hitsearch.rank.vectors import Vector, scaled
from hitsearch.search.retrieval.base_set import Subgraph
from hitsearch.search.scoring.link_weights import link_matrix

# A list that never uses the query's words can still be a hub, by what it links to.
_HUB_FLOOR = 0.1
_VOTE_POWER, _HUB_POWER = 0.5, 0.25
_SPECIFICITY_POWER = 0.5
# Each page is given this many more links from the topic, so that a few others do not mark it down.
_PRIOR_LINKS = 10
# Each step cuts the error to an eighth, the product of the two powers.
_TOLERANCE, _MAX_STEPS = 1e-6, 20


def topic_hits(
    graph: Subgraph, link_weights: Vector, topicality: Vector, authority_weights: Vector
) -> tuple[Vector, Vector]:
    """Return the authority and hub scores, each of unit L2 norm, for the link weights w.

    `authority_weights` is the t(p) of the first formula. It may differ from `topicality`.
    """
    into = link_matrix(graph, link_weights * (authority_weights > 0)[graph.targets])
    as_authority = authority_weights * _specificity(graph, link_weights, topicality)
    as_hub = (_HUB_FLOOR + topicality) ** _HUB_POWER
    out_of = into.T

    def steps() -> Steps:
        authority, hub = np.zeros(graph.size), np.ones(graph.size)
        while True:
            yield authority, hub
            authority = scaled(as_authority * (out_of @ votes(topicality, hub)))
            hub = scaled(as_hub * (into @ authority**_HUB_POWER))

    authority, hub = settle(steps(), change("max"), _TOLERANCE, _MAX_STEPS).scores
    return authority, hub


def votes(topicality: Vector, hub: Vector) -> Vector:
    """Return what each page gives along a link of weight 1."""
    return np.asarray((topicality * hub) ** _VOTE_POWER)


def _specificity(graph: Subgraph, link_weights: Vector, topicality: Vector) -> Vector:
    """Return a power of the share of each page's in-links that are from pages on the topic.

    It marks down a page that is linked to from everywhere, as "United States" is in Wikipedia.
    """
    on_topic = graph.sum_by_target(link_weights * (topicality > 0)[graph.sources])
    share = (on_topic + _PRIOR_LINKS) / (graph.sum_by_target(link_weights) + _PRIOR_LINKS)
    return np.asarray(share**_SPECIFICITY_POWER)
