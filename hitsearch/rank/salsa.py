"""SALSA: Lempel and Moran, "The stochastic approach for link-structure analysis" (2000)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hitsearch.rank.iteration import (
    MAX_ITERATIONS,
    TOLERANCE,
    Settled,
    Steps,
    remaining_error,
    settle,
)
from hitsearch.rank.lanczos import power_limit
from hitsearch.rank.links import Links, as_links
from hitsearch.rank.results import HubsAndAuthorities
from hitsearch.rank.vectors import Vector, check_fraction, distribution, reciprocal, scaled


def salsa(
    matrix: Any,
    *,
    prior: ArrayLike | None = None,
    restart: float = 0.0,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> HubsAndAuthorities:
    """Return where a walk that follows links alternately forward and back spends its time.

    That is a ← Aᵀ(h/out), h ← A(a/in), and each vector sums to 1. As in the paper, the
    authorities' walk starts evenly on the authorities and the hubs' walk on the hubs. With
    `restart`, that fraction of each half-step is replaced by `prior`, which is Ng, Zheng and
    Jordan's randomized HITS. `tolerance` limits the estimated L1 error.

    >>> salsa(np.array([[0, 1, 1], [0, 0, 1], [0, 0, 0]])).authority.round(4)
    array([0.    , 0.3333, 0.6667])
    """
    links = as_links(matrix)
    check_fraction("restart", restart)
    if not restart:
        return _limit(links, tolerance, max_iterations)
    steps = salsa_steps(links, prior=distribution(prior, links.size), restart=restart)
    run = settle(steps, remaining_error(), tolerance, max_iterations)
    authority, hub = run.scores
    return HubsAndAuthorities(authority, hub, run.iterations, run.residual, run.converged)


class _Walk:
    def __init__(self, links: Links) -> None:
        self._links = links
        self.per_in_link = reciprocal(links.in_weights())
        self.per_out_link = reciprocal(links.out_weights())

    def forward(self, hub: Vector) -> Vector:
        return self._links.sum_sources(hub * self.per_out_link)

    def back(self, authority: Vector) -> Vector:
        return self._links.sum_targets(authority * self.per_in_link)


def salsa_steps(links: Links, *, prior: Vector | None = None, restart: float = 0.0) -> Steps:
    """Yield (authority, hub)."""
    walk = _Walk(links)
    authority = scaled(np.sign(walk.per_in_link), "sum")
    hub = scaled(np.sign(walk.per_out_link), "sum")
    while True:
        yield authority, hub
        if prior is None:
            authority, hub = walk.forward(walk.back(authority)), walk.back(walk.forward(hub))
        else:
            authority = _restarted(walk.forward(hub), prior, restart)
            hub = _restarted(walk.back(authority), prior, restart)


def _restarted(scores: Vector, prior: Vector, restart: float) -> Vector:
    # A walker with no link to follow restarts too, so the sum stays 1.
    followed = (1 - restart) * scores
    return followed + max(1 - float(followed.sum()), 0) * prior


def _limit(links: Links, tolerance: float, max_iterations: int) -> HubsAndAuthorities:
    walk = _Walk(links)

    def stationary(there_and_back: Callable[[Vector], Vector], share: Vector) -> Settled:
        # Dividing scores by the square root of the degree makes the walk's matrix symmetric.
        down = np.sqrt(share)
        up = reciprocal(down)
        run = power_limit(lambda x: down * there_and_back(up * x), down, tolerance, max_iterations)
        return run._replace(scores=(scaled(up * run.scores[0], "sum"),))

    authority = stationary(lambda scores: walk.forward(walk.back(scores)), walk.per_in_link)
    hub = stationary(lambda scores: walk.back(walk.forward(scores)), walk.per_out_link)
    return HubsAndAuthorities(
        authority.scores[0],
        hub.scores[0],
        max(authority.iterations, hub.iterations),
        max(authority.residual, hub.residual),
        authority.converged and hub.converged,
    )
