"""Reach the fixed point of a slowly shrinking linear iteration in fewer steps."""

from collections.abc import Callable

import numpy as np

from hitsearch.rank.iteration import Settled
from hitsearch.rank.vectors import Vector, length

# Each remembered change costs one vector of memory.
_WINDOW = 8
# Changes that shrink faster than this leave too little to gain.
_SLOW = 0.5


def fixed_point(
    step: Callable[[Vector], Vector],
    start: Vector,
    rate: float,
    tolerance: float,
    max_iterations: int,
) -> Settled:
    """Iterate an affine `step` that shrinks L1 distances by at least `rate`, which is below 1.

    After every few slow steps, this jumps to the mix of them whose change is least (reduced rank
    extrapolation). The error bound comes from an ordinary step, so it holds after any jump.
    """
    changes = np.empty((_WINDOW, len(start)))
    scores, held, iterations, moved, error = start, 0, 0, np.inf, np.inf
    while error > tolerance and iterations < max_iterations:
        if held == _WINDOW:
            scores, held = _jump(scores, changes, moved), 0
        previous, scores, iterations = scores, step(scores), iterations + 1
        before, moved = moved, length(np.subtract(scores, previous, out=changes[held]), "sum")
        error = moved * rate / (1 - rate)
        held = held + 1 if held or moved > _SLOW * before else 0
    return Settled((np.maximum(scores, 0),), iterations, error, error <= tolerance)


def _jump(scores: Vector, changes: Vector, moved: float) -> Vector:
    products = np.einsum("ik,jk", changes, changes)
    if not products.diagonal().min() > 1e-200:
        return scores
    # The changes are nearly parallel, so the system needs a little damping.
    mix = np.linalg.solve(products + np.diag(products.diagonal() * 1e-12), np.ones(len(changes)))
    mix /= mix.sum()
    if not length(np.einsum("i,ij", mix, changes), "sum") < moved:
        return scores
    jumped: Vector = scores - np.einsum("i,ij", np.cumsum(mix)[:-1], changes[1:])
    return jumped
