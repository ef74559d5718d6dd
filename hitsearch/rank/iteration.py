"""Running an algorithm's steps until its scores settle."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from hitsearch.rank.vectors import Norm, Vector, length

TOLERANCE = 1e-8
MAX_ITERATIONS = 1000

Scores = tuple[Vector, ...]
Steps = Iterator[Scores]
"""The starting scores, then the scores after each iteration, without end."""

Measure = Callable[[Scores, Scores], float]


class Settled(NamedTuple):
    scores: Scores
    iterations: int
    residual: float
    converged: bool


def change(norm: Norm) -> Measure:
    """Measure how far the vector that moved most has moved in one iteration."""
    return lambda old, new: max(length(b - a, norm) for a, b in zip(old, new, strict=True))


def remaining_error(rate: float = 1) -> Measure:
    """Estimate the L1 distance left to the limit, for one run.

    Changes that shrink by a factor r add up to r/(1-r) times the last one. `rate` is a proven
    bound on r; where there is none, the last two changes stand in for it.
    """
    moved, previous = change("sum"), 0.0

    def measure(old: Scores, new: Scores) -> float:
        nonlocal previous
        latest = moved(old, new)
        factor = rate if rate < 1 else min(latest / previous if previous else 1, 0.9999)
        previous = latest
        return latest * factor / (1 - factor)

    return measure


def settle(steps: Steps, measure: Measure, tolerance: float | None, max_iterations: int) -> Settled:
    """Iterate until `measure` is within the tolerance. With no tolerance, run every iteration."""
    scores, iterations, residual = next(steps), 0, float("inf")
    for following in islice(steps, max_iterations):
        scores, iterations, residual = following, iterations + 1, measure(scores, following)
        if tolerance is not None and residual <= tolerance:
            break
    limit = TOLERANCE if tolerance is None else tolerance
    return Settled(scores, iterations, residual, residual <= limit)
