"""Reach the limit of a symmetric power iteration in far fewer multiplications."""

import math
from collections.abc import Callable

import numpy as np

from hitsearch.rank.iteration import Settled
from hitsearch.rank.vectors import Vector, length, scaled
from hitsearch.threads import in_threads, spans

# The basis is the memory cost: this many vectors, cut back to the best few when it is full.
_BASIS, _KEPT = 16, 6
_ROUNDING = 1e-15
# Threads share long vectors in pieces of a fixed size, so sums are the same on any number of cores.
_PIECE = 1 << 17


def power_limit(
    multiply: Callable[[Vector], Vector], start: Vector, tolerance: float, max_iterations: int
) -> Settled:
    """Find the unit vector that repeated `multiply` turns `start` into.

    This is Lanczos's method with thick restarts (Wu and Simon, 2000). It only ever combines
    `start` with its products, so where the top eigenvalue is repeated it picks the same vector as
    plain iteration. Library eigensolvers do not: they restart from random vectors.
    """
    if not start.any():
        return Settled((np.zeros(len(start)),), 0, 0.0, True)
    basis = np.empty((_BASIS, len(start)))
    basis[0] = scaled(start)
    projected = np.zeros((_BASIS, _BASIS))
    used = iterations = 1
    while True:
        rest = multiply(basis[used - 1])
        projected[used - 1, :used] = _orthogonalize(rest, basis[:used])
        values, mixes = np.linalg.eigh(projected[:used, :used])
        top, gap = values[-1], values[-1] - values[-2] if used > 1 else 0.0
        (rest_length, rest_sum), newest_share = _lengths(rest), abs(mixes[-1, -1])
        # An eigenvector's error is its residual over the gap to the next eigenvalue.
        error = newest_share * rest_sum / max(gap, top * 1e-6)
        # Past this point the basis would grow from rounding noise, not from `start`.
        exhausted = newest_share * rest_length <= _ROUNDING * top
        if exhausted:
            error = _ROUNDING
        if error <= tolerance or exhausted or iterations >= max_iterations:
            limit = np.einsum("i,ij", mixes[:, -1], basis[:used])
            limit = scaled(np.maximum(limit if limit.sum() > 0 else -limit, 0))
            return Settled((limit,), iterations, float(error), bool(error <= tolerance))
        if used == _BASIS:
            basis[:_KEPT] = np.einsum("ik,ij->kj", mixes[:, -_KEPT:], basis)
            projected[:_KEPT, :_KEPT] = np.diag(values[-_KEPT:])
            used = _KEPT
        _divide(rest, rest_length, basis[used])
        used, iterations = used + 1, iterations + 1


def _lengths(vector: Vector) -> tuple[float, float]:
    """Return the L2 and L1 norms."""
    pieces = in_threads(
        lambda own: (length(vector[own]), length(vector[own], "sum")), spans(len(vector), _PIECE)
    )
    return math.hypot(*(l2 for l2, _ in pieces)), sum(l1 for _, l1 in pieces)


def _divide(vector: Vector, by: float, out: Vector) -> None:
    in_threads(lambda own: np.divide(vector[own], by, out=out[own]), spans(len(vector), _PIECE))


def _orthogonalize(vector: Vector, basis: Vector) -> Vector:
    """Remove from `vector` its parts along the basis, and return their sizes."""
    # Nearly everything lies along the newest two; the full pass then clears what rounding left.
    newest = _remove(vector, basis[-2:])
    parts = _remove(vector, basis)
    parts[-2:] += newest
    return parts


def _remove(vector: Vector, basis: Vector) -> Vector:
    pieces = spans(len(vector), _PIECE)
    parts: Vector = np.sum(
        in_threads(lambda own: np.einsum("ij,j", basis[:, own], vector[own]), pieces), axis=0
    )

    def subtract(own: slice) -> None:
        vector[own] -= np.einsum("i,ij", parts, basis[:, own])

    in_threads(subtract, pieces)
    return parts
