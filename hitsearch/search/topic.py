"""From a query to its base set, and from the base set to an order."""

from dataclasses import dataclass

import numpy as np

from hitsearch.index.reader import View
from hitsearch.rank.vectors import Vector
from hitsearch.search import scoring, subgraph, votes
from hitsearch.search.options import Options
from hitsearch.search.ranking import Ranking
from hitsearch.search.subgraph import Mask, Subgraph
from hitsearch.store.database import Connection
from hitsearch.text.syntax import Query


@dataclass(frozen=True)
class Topic:
    """A base set, and how well each of its pages matches."""

    graph: Subgraph
    relevance: Vector
    #: The pages that may be shown. The others still pass on their votes.
    eligible: Mask
    #: The words to look for in snippets, and the idf of each stem.
    words: str
    idfs: dict[str, float]


def gather(view: View, query: Query, options: Options) -> Topic | None:
    """Find a query's root set and grow it. Return None if no page matches."""
    idfs = scoring.term_weights(query, view.index.postings)
    plan = scoring.make_plan(query, idfs)
    if plan is None:
        return None
    root = view.index.postings.best(plan, options.root_size)
    graph = subgraph.grow(view.db, root.keys(), options.in_links)
    if not graph.in_root.any():
        return None
    ids = graph.ids.tolist()
    scores = view.index.postings.score(plan, ids)
    relevance = np.array([scores.get(page_id, 0.0) for page_id in ids])
    eligible = np.array([page_id in scores for page_id in ids])
    return Topic(graph, relevance / relevance.max(), eligible, query.text, idfs)


def rank_topic(db: Connection, topic: Topic, options: Options) -> Ranking:
    if options.classic:
        counted = votes.classic_votes(topic.graph, options.same_host)
    else:
        counted = votes.weighted_votes(db, topic.graph, options.same_host)
    return Ranking(topic.graph, topic.relevance, counted, options.ranker, options.classic)


def best_pages(topic: Topic, ranking: Ranking, count: int) -> list[int]:
    listed = topic.graph.in_root.copy()
    if "text" not in ranking.parts or len(ranking.parts) > 1:
        listed |= _rounded(ranking.score) > 0
    return ordered(topic, ranking.score, listed)[:count]


def best_hubs(topic: Topic, ranking: Ranking, count: int) -> list[int]:
    return ordered(topic, ranking.hub, _rounded(ranking.hub) > 0)[:count]


def ordered(topic: Topic, scores: Vector, listed: Mask) -> list[int]:
    """Sort eligible pages by score, then by text score, then by URL."""
    pages = np.flatnonzero(listed & topic.eligible)
    order = np.lexsort((pages, -_rounded(topic.relevance[pages]), -_rounded(scores[pages])))
    return list(pages[order].tolist())


def _rounded(scores: Vector) -> Vector:
    # Rounding noise must not decide between pages that are placed alike.
    return scores.round(12)
