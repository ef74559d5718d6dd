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

# Each step goes half of the way back to the text's best pages, which stops topic drift.
RESTART = 0.5
# Relevance to this power says where to restart: a page at half the best score gets a sixteenth.
RESTART_SHARPNESS = 4
# A page without the query's words can still be an authority, given enough good hubs.
RELEVANCE_FLOOR = 0.1
# On one site, links settle close calls and do not overrule the text.
AUTHORITY_WEIGHT = 0.3
NEIGHBOURS_WEIGHT = 0.35
# Independent hosts that agree may outweigh the text altogether.
INDEPENDENT_AUTHORITY_WEIGHT = 1.0
# Each page is taken to have this many more links to irrelevant pages, so one link proves little.
NEIGHBOURS_PRIOR_LINKS = 10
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
        # A page that links to everything says less about each target.
        focus = 1 / np.sqrt(self.graph.out_links + 1)
        appeal = RELEVANCE_FLOOR + self.relevance
        weights = self.votes.weights * focus[self.graph.sources] * appeal[self.graph.targets]
        return link_matrix(self.graph, weights)

    @cached_property
    def hubs_and_authorities(self) -> rank.HubsAndAuthorities:
        algorithm = rank.salsa if self.ranker == "salsa" else rank.hits
        if self.classic:
            return algorithm(self.matrix)
        return algorithm(self.matrix, prior=self.prior, restart=RESTART, tolerance=_TOLERANCE)

    @property
    def authority(self) -> Vector:
        return self.hubs_and_authorities.authority

    @cached_property
    def hub(self) -> Vector:
        if self.classic:
            return self.hubs_and_authorities.hub
        # Without the restart, so that only a page's links can make it a hub.
        return scaled(self.matrix @ self.authority)

    @cached_property
    def pagerank(self) -> Vector:
        if self.classic:
            return rank.pagerank(self.matrix).scores
        return rank.pagerank(
            self.matrix, damping=1 - RESTART, personalization=self.prior, tolerance=_TOLERANCE
        ).scores

    @cached_property
    def passed_on(self) -> Vector:
        """What each page gives along a link of weight 1."""
        giving = self.pagerank if self.ranker == "pagerank" else self.hubs_and_authorities.hub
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
        breadth = _breadth(self.relevance)
        weight = AUTHORITY_WEIGHT * (1 - breadth)
        weight += INDEPENDENT_AUTHORITY_WEIGHT * self.votes.independence
        endorsement = self.matrix.T @ self.passed_on
        return {
            "text": self.relevance,
            "authority": weight * scaled(endorsement, "max"),
            "neighbours": NEIGHBOURS_WEIGHT * breadth * scaled(self._neighbours(), "max"),
        }

    @cached_property
    def score(self) -> Vector:
        return np.asarray(sum(self.parts.values()))

    @cached_property
    def prior(self) -> Vector:
        return self.relevance**RESTART_SHARPNESS

    def _neighbours(self) -> Vector:
        """Return the mean squared relevance of the pages that each page links to or from."""
        votes, worth = link_matrix(self.graph, self.votes.weights), self.relevance**2
        links = votes.sum(axis=0) + votes.sum(axis=1) + NEIGHBOURS_PRIOR_LINKS
        return np.asarray((votes @ worth + votes.T @ worth) / links)


def _breadth(relevance: Vector) -> float:
    near, far = BREADTH_RANKS
    ranked = np.sort(relevance)[::-1]
    if len(ranked) < far or not ranked[far - 1]:
        return 0.0
    return float(ranked[far - 1] / ranked[near - 1])
