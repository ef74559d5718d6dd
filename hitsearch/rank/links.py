"""Multiplying by a link matrix, which is all that the algorithms ask of a graph."""

import os
from abc import ABC, abstractmethod
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from hitsearch.errors import InputError
from hitsearch.rank.vectors import Vector

# Below this, handing work to threads costs more than it saves.
THREADED_FROM_EDGES = 500_000
BLOCK_EDGES = 250_000


class Links(ABC):
    """A square matrix A, in which A[i, j] is the weight of the link from i to j."""

    size: int

    @abstractmethod
    def sum_targets(self, scores: Vector) -> Vector:
        """Return A·scores: for each node, the sum over the nodes it links to."""

    @abstractmethod
    def sum_sources(self, scores: Vector) -> Vector:
        """Return Aᵀ·scores: for each node, the sum over the nodes that link to it."""

    def out_weights(self) -> Vector:
        return self.sum_targets(np.ones(self.size))

    def in_weights(self) -> Vector:
        return self.sum_sources(np.ones(self.size))


class _SmallLinks(Links):
    def __init__(self, matrix: sparse.csr_array) -> None:
        self.size = matrix.shape[0]
        self._matrix = matrix.astype(np.float64, copy=False)
        self._transposed = self._matrix.T

    def sum_targets(self, scores: Vector) -> Vector:
        return np.asarray(self._matrix @ scores)

    def sum_sources(self, scores: Vector) -> Vector:
        return np.asarray(self._transposed @ scores)


class _ThreadedLinks(Links):
    """Row blocks on all cores. One thread sums a whole row, so any core count sums alike."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.size = matrix.shape[0]
        self._matrix = matrix
        self._pool = ThreadPoolExecutor(os.cpu_count())

    @cached_property
    def _rows(self) -> list[sparse.csr_array]:
        return _row_blocks(self._matrix)

    @cached_property
    def _columns(self) -> list[sparse.csr_array]:
        return _row_blocks(self._matrix.T.tocsr())

    def sum_targets(self, scores: Vector) -> Vector:
        return np.concatenate(list(self._pool.map(lambda block: block @ scores, self._rows)))

    def sum_sources(self, scores: Vector) -> Vector:
        return np.concatenate(list(self._pool.map(lambda block: block @ scores, self._columns)))


def _row_blocks(matrix: sparse.csr_array) -> list[sparse.csr_array]:
    cuts = np.searchsorted(matrix.indptr, np.arange(BLOCK_EDGES, matrix.nnz, BLOCK_EDGES))
    bounds = sorted({0, *cuts.tolist(), matrix.shape[0]})
    return [matrix[start:stop].astype(np.float64) for start, stop in pairwise(bounds)]


def as_links(matrix: Any) -> Links:
    """Check a SciPy matrix and prepare it for multiplying."""
    if isinstance(matrix, Links):
        return matrix
    matrix = sparse.csr_array(matrix)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"a link matrix must be square, not {matrix.shape}")
    heaviest = matrix.data.max(initial=0)
    if matrix.dtype.kind == "c" or not np.isfinite(heaviest) or matrix.data.min(initial=0) < 0:
        raise InputError("link weights must be real, finite and not negative")
    if heaviest and not 1e-30 < float(heaviest) < 1e30:
        # Scores do not depend on the weights' scale, but their squares would leave float range.
        parts = (matrix.data / heaviest, matrix.indices, matrix.indptr)
        matrix = sparse.csr_array(parts, shape=matrix.shape)
    return _SmallLinks(matrix) if matrix.nnz < THREADED_FROM_EDGES else _ThreadedLinks(matrix)
