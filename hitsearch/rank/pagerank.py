"""PageRank: Page, Brin, Motwani and Winograd, "The PageRank citation ranking" (1999)."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from hitsearch.rank.extrapolation import fixed_point
from hitsearch.rank.iteration import MAX_ITERATIONS, TOLERANCE, Steps, remaining_error, settle
from hitsearch.rank.links import Links, as_links
from hitsearch.rank.results import PageRanks
from hitsearch.rank.vectors import Vector, check_fraction, distribution, reciprocal

DAMPING = 0.85

Dangling = Literal["teleport", "uniform", "others", "drop"]
"""Where a node with no out-links sends its score."""


def pagerank(
    matrix: Any,
    *,
    damping: float = DAMPING,
    personalization: ArrayLike | None = None,
    dangling: Dangling = "teleport",
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> PageRanks:
    """Return the limit of p ← d·Aᵀ(p/out) + (1-d)·v, which sums to 1.

    v is `personalization` scaled to sum 1, or even. By default, nodes with no out-links pass
    their score to v. `tolerance` bounds the L1 error, whatever the size of the graph.

    >>> pagerank(np.array([[0, 1, 0], [0, 1, 1], [1, 0, 0]])).scores.round(6)
    array([0.26592 , 0.480056, 0.254024])
    """
    links = as_links(matrix)
    teleport = distribution(personalization, links.size)
    step = _step(links, damping, teleport, dangling)
    if damping < 1:
        run = fixed_point(step, teleport, damping, tolerance, max_iterations)
    else:
        run = settle(_repeated(step, teleport), remaining_error(), tolerance, max_iterations)
    return PageRanks(run.scores[0], run.iterations, run.residual, run.converged)


def pagerank_steps(
    links: Links,
    start: float | None = None,
    *,
    damping: float = DAMPING,
    personalization: ArrayLike | None = None,
    dangling: Dangling = "teleport",
) -> Steps:
    """Yield (scores,), from `start` at every node or else from the teleport vector."""
    teleport = distribution(personalization, links.size)
    scores = teleport if start is None else np.full(links.size, float(start))
    return _repeated(_step(links, damping, teleport, dangling), scores)


def _repeated(step: Callable[[Vector], Vector], scores: Vector) -> Steps:
    while True:
        yield (scores,)
        scores = step(scores)


def _step(
    links: Links, damping: float, teleport: Vector, dangling: Dangling
) -> Callable[[Vector], Vector]:
    check_fraction("damping", damping)
    size = links.size
    share = reciprocal(links.out_weights())
    dead_ends = np.flatnonzero(share == 0)
    share *= damping
    # Adding one number to every node is quicker than adding a vector.
    landing = teleport[0] if size and np.ptp(teleport) == 0 else teleport

    def step(scores: Vector) -> Vector:
        stranded = damping * scores[dead_ends]
        scores = links.sum_sources(scores * share)
        jumping = 1 - damping
        if dangling == "others" and size > 1:
            scores[dead_ends] -= stranded / (size - 1)
            scores += stranded.sum() / (size - 1)
        elif dangling == "uniform" and size:
            scores += stranded.sum() / size
        elif dangling != "drop":
            jumping += stranded.sum()
        scores += jumping * landing
        return scores

    return step
