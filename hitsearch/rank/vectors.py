"""Small operations on score vectors."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hitsearch.errors import InputError

Vector = NDArray[np.float64]
Norm = Literal["l2", "sum", "max"]


def length(vector: Vector, norm: Norm = "l2") -> float:
    if norm == "l2":
        # Unlike BLAS, einsum sums in one order however many cores there are.
        return float(np.sqrt(np.einsum("i,i", vector, vector)))
    return float(np.abs(vector).sum() if norm == "sum" else np.abs(vector).max(initial=0))


def scaled(vector: Vector, norm: Norm = "l2") -> Vector:
    """Scale a vector to length 1. A zero vector stays zero.

    >>> scaled(np.array([3.0, 4.0])), scaled(np.zeros(2))
    (array([0.6, 0.8]), array([0., 0.]))
    """
    return vector / (length(vector, norm) or 1)


def reciprocal(vector: Vector) -> Vector:
    """Return 1/x, with 0 where x is 0 or so small that 1/x would overflow."""
    inverse: Vector = np.divide(1, vector, out=np.zeros(len(vector)), where=vector > 1e-300)
    return inverse


def distribution(weights: ArrayLike | None, size: int) -> Vector:
    """Check a prior and scale it to sum 1. No prior means an even one."""
    vector = np.ones(size) if weights is None else np.asarray(weights, dtype=np.float64)
    if vector.shape != (size,):
        raise InputError(f"expected a weight for each of the {size} nodes, not {vector.shape}")
    if size and not (np.isfinite(vector).all() and vector.min() >= 0 and vector.max() > 0):
        raise InputError("node weights must be finite, not negative, and not all zero")
    return scaled(scaled(vector, "max"), "sum")


def check_fraction(name: str, value: float) -> None:
    if not 0 <= value <= 1:
        raise InputError(f"{name} must be from 0 to 1, not {value}")
