"""Score the pages of a base set from their text relevance and the links among them.

docs/ranking.md explains the method and shows what each signal adds.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from hitsearch import rank
from hitsearch.rank.vectors import Vector, reciprocal, scaled
from hitsearch.search.options import Ranker
from hitsearch.search.subgraph import Subgraph
from hitsearch.search.votes import Votes, link_matrix

# Each step goes this far back to the text's best pages, which stops topic drift.
RESTART = 0.5
# Broad queries drift most. The blend fades authority out for them; a ranker on its own cannot, so
# it restarts more, up to this.
BROAD_RESTART = 0.9
# Relevance to this power says where to restart: a page at half the best score gets an eighth.
RESTART_SHARPNESS = 3
# A link to a page without the query's words still counts for something.
RELEVANCE_FLOOR = 0.1
# On one site, links settle close calls and do not overrule the text.
LINK_WEIGHT = 0.28
# Without the query's words, a much-cited page should follow the weak matches, not lead them.
UNMATCHED_SHARE = 0.5
# With full agreement among hosts as well, links alone just equal the best text match.
HOSTS_WEIGHT = 1 - LINK_WEIGHT
# Each page is taken to have this many more links to irrelevant pages, so one link proves little.
PRIOR_LINKS = 10
# Up to about this many links, a longer list is a better hub. Past it, the good share counts.
HUB_LINKS = 30
# A query is broad when the page at the second of these ranks matches almost as well as the first.
BREADTH_RANKS = (3, 30)
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Ranking:
    """Every score of one base set. Each is worked out when first asked for."""

    graph: Subgraph
    #: The text scores, scaled so that the best is 1.
    relevance: Vector
    votes: Votes
    ranker: Ranker
    classic: bool

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The weighted links on which HITS, PageRank and SALSA run."""
        if self.classic:
            return link_matrix(self.graph, self.votes.weights)
        appeal = np.sqrt(RELEVANCE_FLOOR + self.topicality)
        return link_matrix(self.graph, self.votes.weights * appeal[self.graph.targets])

    @property
    def topicality(self) -> Vector:
        """How well each page fits the query, by its own words or by other hosts' account."""
        return np.maximum(self.relevance, self._consensus)

    @cached_property
    def prior(self) -> Vector:
        return self.relevance**RESTART_SHARPNESS

    @cached_property
    def authority(self) -> Vector:
        return self._hubs_and_authorities.authority

    @cached_property
    def hub(self) -> Vector:
        if self.classic:
            return self._hubs_and_authorities.hub
        # The root makes several good links beat the single best one. Dividing makes a list on
        # this topic beat a site map that holds the same links among many others.
        listed = self.matrix @ np.sqrt(self.authority * (RELEVANCE_FLOOR**2 + self.topicality))
        return scaled(listed / (self.graph.out_links + HUB_LINKS))

    @cached_property
    def pagerank(self) -> Vector:
        if self.classic:
            return rank.pagerank(self.matrix).scores
        return rank.pagerank(
            self.matrix, damping=1 - self._restart, personalization=self.prior, tolerance=_TOLERANCE
        ).scores

    @cached_property
    def passed_on(self) -> Vector:
        """What each page gives along a link of weight 1."""
        giving = self.pagerank if self.ranker == "pagerank" else self._hubs_and_authorities.hub
        is_walk = self.ranker in ("pagerank", "salsa")
        return giving * reciprocal(self.matrix.sum(axis=1)) if is_walk else giving

    @cached_property
    def parts(self) -> dict[str, Vector]:
        """The named parts of the score."""
        if self.ranker == "text" or not self.matrix.nnz:
            return {"text": self.relevance}
        if self.ranker == "pagerank":
            return {"pagerank": self.pagerank}
        if self.ranker != "blend":
            return {"authority": self.authority}
        # For a specific query, the much-cited page is the better answer. For a broad one it is
        # merely the more general page, and the company that a page keeps says more.
        cited = scaled(self.matrix.T @ self.passed_on, "max")
        cited[self.topicality == 0] *= UNMATCHED_SHARE
        parts = {
            "text": self.relevance,
            "authority": LINK_WEIGHT * (1 - self._breadth) * cited,
            "neighbours": LINK_WEIGHT * self._breadth * scaled(self._neighbours(), "max"),
        }
        if self.votes.independent is not None:
            parts["hosts"] = HOSTS_WEIGHT * self._consensus
        return parts

    @cached_property
    def score(self) -> Vector:
        return np.asarray(sum(self.parts.values()))

    @cached_property
    def _hubs_and_authorities(self) -> rank.HubsAndAuthorities:
        algorithm = rank.salsa if self.ranker == "salsa" else rank.hits
        if self.classic:
            return algorithm(self.matrix)
        return algorithm(self.matrix, prior=self.prior, restart=self._restart, tolerance=_TOLERANCE)

    @cached_property
    def _breadth(self) -> float:
        near, far = BREADTH_RANKS
        ranked = np.sort(self.relevance)[::-1]
        if len(ranked) < far or not ranked[far - 1]:
            return 0.0
        return float(ranked[far - 1] / ranked[near - 1])

    @property
    def _restart(self) -> float:
        breadth = 0 if self.ranker == "blend" else self._breadth
        return RESTART + breadth * (BROAD_RESTART - RESTART)

    @cached_property
    def _consensus(self) -> Vector:
        """How far relevant pages on other hosts agree on each page, from 0 to 1.

        This is how a page that never uses the query's words can still be the best answer.
        """
        graph, support = self.graph, np.zeros(self.graph.size)
        if self.votes.independent is None:
            return support
        cast = self.votes.weights * self.votes.independent
        given = cast * self.relevance[graph.sources]
        # One voice is no consensus, so the loudest is left out.
        np.maximum.at(support, graph.targets, given)
        support = np.bincount(graph.targets, given, graph.size) - support
        # A page that everyone links to, whatever their subject, is no authority on this one.
        on_topic = np.bincount(graph.targets, cast * (given > 0), graph.size)
        support *= on_topic / np.maximum(np.bincount(graph.targets, cast, graph.size), 1e-12)
        return np.asarray(support / max(support.max(), 1))

    def _neighbours(self) -> Vector:
        """Return the mean squared relevance of the pages that each page links to or from."""
        votes, worth = link_matrix(self.graph, self.votes.weights), self.relevance**2
        links = votes.sum(axis=0) + votes.sum(axis=1) + PRIOR_LINKS
        return np.asarray((votes @ worth + votes.T @ worth) / links)
