"""Each algorithm against a dense calculation that shares no code with it."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hitsearch.errors import InputError
from hitsearch.rank import bands, hits, pagerank, salsa

SEEDS = range(40)


def random_matrix(seed):
    """A weighted or plain graph, sparse enough to fall into pieces, at times with twin pieces."""
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 70)
    matrix = (rng.random((size, size)) < rng.uniform(0.5, 3) / size).astype(float)
    matrix[0, 1] = 1
    if seed % 2:
        matrix *= rng.uniform(0.1, 5, matrix.shape)
    if seed % 3 == 0:
        matrix = sparse.block_diag(
            list(map(sparse.coo_array, (matrix, matrix.T, matrix)))
        ).toarray()
    return matrix


def distance(found, expected):
    return np.abs(found - expected).sum()


@pytest.mark.parametrize("seed", SEEDS)
def test_hits_is_the_start_projected_on_the_top_singular_vectors(seed):
    matrix = random_matrix(seed)
    left, values, _ = np.linalg.svd(matrix)
    top = left[:, values > values[0] * (1 - 1e-12)]
    hub = top @ top.sum(axis=0)
    authority = matrix.T @ hub
    result = hits(sparse.csr_array(matrix))
    assert result.converged
    assert distance(result.authority, authority / np.linalg.norm(authority)) < 1e-8
    assert distance(result.hub, hub / np.linalg.norm(hub)) < 1e-8


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("dangling", ["teleport", "uniform", "others", "drop"])
def test_pagerank_solves_its_linear_system(seed, dangling):
    matrix = random_matrix(seed)
    size = len(matrix)
    prior = np.random.default_rng(seed).dirichlet(np.ones(size))
    fallback = {
        "teleport": np.tile(prior, (size, 1)),
        "uniform": np.full((size, size), 1 / size),
        "others": (1 - np.eye(size)) / (size - 1),
        "drop": np.zeros((size, size)),
    }[dangling]
    out = matrix.sum(axis=1, keepdims=True)
    walk = np.divide(matrix, out, out=fallback, where=out > 0)
    expected = np.linalg.solve(np.eye(size) - 0.85 * walk.T, 0.15 * prior)
    result = pagerank(matrix, personalization=7 * prior, dangling=dangling)
    assert distance(result.scores, expected) <= result.residual + 1e-14 < 1.1e-8


@pytest.mark.parametrize("seed", SEEDS)
def test_salsa_matches_the_papers_closed_form(seed):
    matrix = random_matrix(seed)
    result = salsa(matrix)
    for found, side in ((result.authority, matrix), (result.hub, matrix.T)):
        degree = side.sum(axis=0)
        _, group = connected_components(side.T @ side)
        share = np.bincount(group, degree > 0) / np.count_nonzero(degree)
        expected = share[group] * degree / np.maximum(np.bincount(group, degree)[group], 1e-9)
        assert distance(found, expected) < 1e-8


@pytest.mark.parametrize("seed", range(10))
def test_restarts_reach_their_fixed_points(seed):
    matrix = random_matrix(seed)
    prior = np.random.default_rng(seed).dirichlet(np.ones(len(matrix)))

    result = hits(matrix, prior=prior, restart=0.3)
    for found, pulled in (
        (result.authority, matrix.T @ result.hub),
        (result.hub, matrix @ result.authority),
    ):
        assert distance(found / found.sum(), 0.7 * pulled / pulled.sum() + 0.3 * prior) < 1e-7

    result = salsa(matrix, prior=prior, restart=0.3)
    for found, other, side in (
        (result.authority, result.hub, matrix),
        (result.hub, result.authority, matrix.T),
    ):
        walk = np.array([row / row.sum() if row.any() else prior for row in side])
        assert distance(found, 0.7 * other @ walk + 0.3 * prior) < 1e-7


@pytest.mark.parametrize("dtype", [bool, float])
def test_threads_change_nothing(monkeypatch, dtype):
    matrix = sparse.csr_array(random_matrix(3).astype(dtype))
    alone = hits(matrix), pagerank(matrix)
    monkeypatch.setattr(bands, "THREADED_FROM", 2)
    assert distance(hits(matrix).hub, alone[0].hub) < 1e-12
    assert distance(pagerank(matrix).scores, alone[1].scores) < 1e-12


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_the_scale_of_weights_does_not_matter(scale):
    matrix = random_matrix(1)
    assert distance(hits(matrix * scale).authority, hits(matrix).authority) < 1e-8


@pytest.mark.parametrize("algorithm", [hits, pagerank, salsa])
def test_the_cap_is_reported(algorithm):
    result = algorithm(random_matrix(1), max_iterations=2)
    assert (result.iterations, result.converged) == (2, False)


@pytest.mark.parametrize("algorithm", [hits, pagerank, salsa])
@pytest.mark.parametrize("matrix", [[[0, -1], [0, 0]], [[0, np.nan], [0, 0]], [[0, 1, 1]]])
def test_bad_matrices_are_refused(algorithm, matrix):
    with pytest.raises(InputError):
        algorithm(np.array(matrix))


@pytest.mark.parametrize(
    ("size", "threaded_from"),
    [(1, 50), (7, 50), (256, 50), (256, 10_000), (70_000, 10_000), (70_000, 50), (4_300_000, 50)],
)
@pytest.mark.parametrize("weighted", [False, True])
def test_tiles_multiply_exactly_as_compressed_rows_do(size, threaded_from, weighted, monkeypatch):
    monkeypatch.setattr(bands, "THREADED_FROM", threaded_from)
    rng = np.random.default_rng(size)
    rows, columns = rng.choice([size - 1, *rng.integers(size, size=60)], (2, 2000))
    weights = rng.integers(1, 9, 2000) / 4
    matrix = sparse.csr_array((weights if weighted else weights > 0, (rows, columns)), (size, size))
    tiled = bands.banded((size, size), rows, columns, weights if weighted else None)
    vector = np.resize(rng.random(1009), size)
    assert np.array_equal(tiled.multiply(vector), matrix @ vector)
    assert np.array_equal(tiled.transposed().multiply(vector), matrix.T @ vector)
