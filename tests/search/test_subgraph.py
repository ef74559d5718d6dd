import random

import networkx as nx
import numpy as np
import pytest

from hitsearch import Link
from tests.building import SITE, found, names, page, url


@pytest.fixture
def star(store):
    fans = [page(f"fan{n}", links=["root", "beyond"]) for n in range(80)]
    ring = [page("cited", links=["far"]), page("far"), page("beyond"), page("menu")]
    links = ["cited", "missing", Link(url("menu"), navigation=True)]
    store.add([page("root", "walrus", links), *ring, *fans])
    return store


@pytest.mark.parametrize(
    ("options", "size"), [({}, 53), ({"in_links": 0}, 3), ({"in_links": None}, 83)]
)
def test_the_base_set_is_one_step_from_the_root_set(star, options, size):
    results = star.query("walrus", **options)
    assert (results.root_size, results.base_size) == (1, size)


def test_the_in_links_are_a_repeatable_sample_and_not_the_first_stored(star):
    def sample():
        return sorted(names(star.query("walrus", in_links=10, hubs=99, classic=True).hubs))

    before = sample()
    star.remove(SITE + "fan", prefix=True)
    star.add(page(f"fan{n}", links=["root"]) for n in reversed(range(80)))
    assert sample() == before
    assert max(int(name[3:]) for name in before if name != "root") > 20


def test_the_root_set_is_the_best_text_matches(each_engine):
    each_engine.add(page(str(n), "walrus " * n + "other " * (30 - n)) for n in range(1, 30))
    assert found(each_engine, "walrus", root_size=3) == ["29", "28", "27"]


@pytest.mark.parametrize("seed", range(3))
def test_classic_scores_are_the_textbook_ones(store, seed):
    rng = random.Random(seed)
    web = nx.gnp_random_graph(60, 0.06, seed, directed=True)
    root = set(rng.sample(range(60), 8))

    def links(node):
        kinds = [{}, {}, {"navigation": True}, {"nofollow": True}]
        twice = [target for target in web[node] for _ in range(rng.randint(1, 2))]
        return [Link(url(str(target)), **rng.choice(kinds)) for target in [*twice, node]]

    store.add(page(str(node), "walrus" * (node in root), links(node)) for node in web)
    base = web.subgraph(root.union(*(nx.all_neighbors(web, node) for node in root)))
    left, _, right = np.linalg.svd(nx.to_numpy_array(base))
    expected = {
        "authority": dict(zip(base, abs(right[0]), strict=True)),
        "hub": dict(zip(base, abs(left[:, 0]), strict=True)),
        "pagerank": nx.pagerank(base, tol=1e-13, max_iter=1000),
    }
    for rank, ordered_by in ((None, "authority"), ("pagerank", "pagerank")):
        results = store.query("walrus", classic=True, rank=rank, top=60)
        assert results.base_size == len(base)
        for hit, node in zip(results.results, map(int, names(results.results)), strict=True):
            assert hit.in_root == (node in root)
            for score, values in expected.items():
                assert getattr(hit, score) == pytest.approx(values[node], abs=1e-7)
        best = sorted(expected[ordered_by].values(), reverse=True)[:10]
        assert [hit.score for hit in results.results[:10]] == pytest.approx(best, abs=1e-7)
