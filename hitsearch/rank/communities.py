"""Communities of hubs and authorities, from a link matrix's leading singular vectors.

Kleinberg (1999) read them off the two ends of each further vector. One vector usually mixes
several communities, so here the vectors are rotated until each holds one: varimax, after Rohe and
Zeng, "Vintage factor analysis with varimax performs statistical inference" (2023).
"""

from typing import Any

import numpy as np
from scipy import sparse

from hitsearch.rank.vectors import Vector, scaled

_DENSE_UP_TO = 400
_ROTATION_STEPS = 100


def communities(matrix: Any, count: int) -> list[tuple[Vector, Vector]]:
    """Return up to `count` pairs of authority and hub scores, the strongest community first.

    A node has a score only in the community where it scores highest.

    >>> two_stars = sparse.coo_array(([1, 1, 1], ([0, 0, 3], [1, 2, 4])), shape=(5, 5))
    >>> [np.flatnonzero(authority).tolist() for authority, _ in communities(two_stars, 3)]
    [[1, 2], [4]]
    """
    links = sparse.csr_array(matrix, dtype=np.float64)
    if not links.nnz:
        return []
    authorities = _varimax(_leading_vectors(links, count))
    authorities *= np.sign((authorities**3).sum(axis=0))
    authorities = _exclusive(authorities)
    hubs = links @ authorities
    strongest_first = np.argsort(-np.linalg.norm(hubs, axis=0).round(12), kind="stable")
    hubs = _exclusive(hubs)
    return [
        (scaled(authorities[:, i]), scaled(hubs[:, i]))
        for i in strongest_first
        if authorities[:, i].any()
    ]


def _leading_vectors(links: sparse.csr_array, count: int) -> Vector:
    if links.shape[0] <= _DENSE_UP_TO:
        _, values, vectors = np.linalg.svd(links.toarray())
        values, vectors = values[:count], vectors[:count]
    else:
        from scipy.sparse.linalg import svds

        start = np.random.default_rng(0).random(links.shape[0])
        _, values, vectors = svds(links, count, v0=start)
    return np.asarray(vectors[values > 1e-6 * values.max()].T)


def _varimax(vectors: Vector) -> Vector:
    """Rotate orthonormal columns so that each is large on a few nodes and near zero elsewhere."""
    from scipy.linalg import qr

    # Starting from well-separated nodes avoids the saddle where two communities are mixed evenly.
    pivots = qr(vectors.T, mode="r", pivoting=True)[1][: vectors.shape[1]]
    direction = vectors[pivots].T
    for _ in range(_ROTATION_STEPS):
        left, _, right = np.linalg.svd(direction)
        rotated = vectors @ (left @ right)
        direction = vectors.T @ (rotated**3 - rotated / len(vectors))
    return np.asarray(rotated)


def _exclusive(scores: Vector) -> Vector:
    is_best = scores == scores.max(axis=1, keepdims=True)
    return np.where(is_best & (scores > 1e-9 * scores.max()), scores, 0)
