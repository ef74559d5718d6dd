"""Related pages from links alone: what else do the pages that link here link to?"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from hitsearch import urls
from hitsearch.errors import InputError
from hitsearch.rank.vectors import Vector, scaled
from hitsearch.search import subgraph, votes
from hitsearch.search.options import Options
from hitsearch.search.query import present
from hitsearch.search.ranking import Ranking
from hitsearch.search.results import Results
from hitsearch.search.topic import Topic, best_hubs, ordered
from hitsearch.store import links, pages
from hitsearch.store.database import Connection


@dataclass(frozen=True)
class _Likeness(Ranking):
    """HITS that restarts at one page, so that its in-linkers become the hubs."""

    page: int

    @cached_property
    def matrix(self) -> sparse.csr_array:
        graph, weights = self.graph, self.votes.weights
        # Being cited beside a page that everyone cites shows no likeness.
        fame = np.bincount(graph.targets, weights, graph.size) + 1
        divisors = (graph.out_links + 1)[graph.sources] * fame[graph.targets]
        return votes.link_matrix(graph, weights / np.sqrt(divisors))

    @cached_property
    def prior(self) -> Vector:
        return np.where(np.arange(self.graph.size) == self.page, 1.0, 0.0)

    @cached_property
    def parts(self) -> dict[str, Vector]:
        others = np.where(self.prior > 0, 0, self.authority)
        return {"authority": scaled(others, "max")}


def similar(db: Connection, url: str, options: Options) -> Results:
    page_id = find_page(db, url)
    root = links.sources_of(db, page_id, options.root_size)
    if not root:
        return Results(url, 0, 0)
    graph = subgraph.grow(db, root, options.in_links)
    topic = Topic(graph, np.zeros(graph.size), graph.ids != page_id, "", {})
    counted = votes.weighted_votes(db, graph, options.same_host)
    page = int(np.flatnonzero(graph.ids == page_id)[0])
    if not counted.weights[graph.targets == page].any():
        # Only menus lead here, and what they list beside it is still the best evidence.
        counted = votes.classic_votes(graph, options.same_host)
    ranking = _Likeness(graph, topic.relevance, counted, "hits", classic=False, page=page)
    best = ordered(topic, ranking.score, ranking.score > 0)[: options.top]
    return present(db, url, topic, ranking, best, best_hubs(topic, ranking, options.hubs))


def find_page(db: Connection, url: str) -> int:
    page_id = pages.find_page(db, urls.normalize(url))
    if page_id is None:
        raise InputError(f"{url} is not in the store; give a URL as `hitsearch query` prints it")
    return page_id
