"""A topic's authorities and hubs."""

import numpy as np
import pytest
from scipy import optimize

from hitsearch import Link
from hitsearch.search.retrieval.base_set import Subgraph
from hitsearch.search.scoring.topic_hits import topic_hits
from tests.building import fillers, found, names, page


@pytest.mark.parametrize("seed", range(3))
def test_the_scores_solve_the_two_formulas(seed):
    """A root finder, started elsewhere, gets to the same scores as the iteration."""
    rng, size = np.random.default_rng(seed), 12
    links = rng.random((size, size)) * (rng.random((size, size)) < 0.6)
    t = np.append(rng.uniform(0.1, 1, size - 3), [0, 0, 0])
    specificity = (links[t > 0].sum(axis=0) + 10) / (links.sum(axis=0) + 10)

    def authorities(hub):
        authority = t * specificity**0.5 * (np.sqrt(t * hub) @ links)
        return authority / np.linalg.norm(authority)

    def error(log_hub):
        hub = (0.1 + t) ** 0.25 * (links @ authorities(np.exp(log_hub)) ** 0.25)
        return np.log(hub / np.linalg.norm(hub)) - log_hub

    expected = np.exp(optimize.fsolve(error, rng.normal(size=size)))
    sources, targets = np.nonzero(links)
    graph = Subgraph(None, [""] * size, None, sources, targets, None, None)
    authority, hub = topic_hits(graph, links[sources, targets], t, t)
    assert hub == pytest.approx(expected, abs=1e-6)
    assert authority == pytest.approx(authorities(expected), abs=1e-6)


@pytest.fixture
def field(store):
    """Forty packages use `core`, and everything uses `glue`. No page uses `loud`."""
    says = "time series tools for "
    store.add(page(f"user{n}", f"{says} task{n}", ["core", "glue"]) for n in range(40))
    store.add(page(f"other{n}", f"maps of place{n}", ["glue"] * (n < 30)) for n in range(300))
    store.add([page("core", says + "many kinds of data"), page("glue", "compiled code")])
    store.add([page("loud", "time series, time series", title="Time series")])
    store.add([page("survey", says + "beginners", [f"user{n}" for n in range(20)] + ["core"])])
    return store


def test_the_authority_is_what_the_topic_links_to_and_not_the_best_text_or_the_most_cited(field):
    assert found(field, "time series", rank="text")[0] == "loud"
    assert "glue" in found(field, "time series", classic=True)[:2]
    answer = field.query("time series")
    assert (names(answer.authorities)[0], names(answer.hubs)[0]) == ("core", "survey")
    assert "glue" not in names(answer.authorities)


def test_every_list_shows_the_numbers_of_one_hits(field):
    by_hits = field.query("time series", rank="hits", top=999).results
    scores = {result.url: (result.score, result.hub) for result in by_hits}
    answer = field.query("time series")
    for result in (*answer.results, *answer.hubs, *answer.authorities):
        assert (result.authority, result.hub) == scores[result.url]
    assert names(answer.authorities) == names(by_hits[:5])
    assert [page.score for page in answer.authorities] == [page.score for page in by_hits[:5]]
    assert [page.score for page in answer.hubs] == [page.hub for page in answer.hubs]


def test_authorities_are_shown_only_for_a_broad_topic_with_links(field, run):
    assert "Best authorities" in run("query", "time series").stdout
    for narrow_or_unlinked in ("kinds", "maps"):
        assert field.query(narrow_or_unlinked).authorities == ()
        assert "Best authorities" not in run("query", narrow_or_unlinked).stdout
    assert "Best authorities" not in run("query", "time series", "--rank", "hits").stdout


def test_authorities_are_not_shown_if_one_page_plainly_answers(field):
    field.add([page("core", "time series, time series", title="Time series"), page("loud")])
    assert field.query("time series").authorities == ()


def test_a_page_that_every_topic_links_to_is_less_of_an_authority(store):
    store.add(page(f"fan{n}", f"walrus fan{n}", ["a", "z"]) for n in range(5))
    store.add(page(f"other{n}", f"other{n}", ["a"] * (n < 30)) for n in range(99))
    store.add([page("a", "walrus facts"), page("z", "walrus facts")])
    assert found(store, "walrus", rank="hits")[:2] == ["z", "a"]


def test_a_list_on_the_topic_is_a_better_hub_than_a_site_map(store):
    good, others = [f"good{n}" for n in range(8)], fillers(60)
    site_map = page("map", "walrus", [*good, *(other.url for other in others)])
    store.add([site_map, page("list", "", good[:5]), page("aside", "", good[:1]), *others])
    store.add(page(name, "walrus") for name in good)
    assert names(store.query("walrus", classic=True).hubs)[0] == "map"
    assert names(store.query("walrus").hubs) == ["list", "aside"]


def test_a_site_map_is_a_hub_only_for_a_query_that_names_it(store):
    topics = [page(f"p{n}", f"{'walrus map' if n < 4 else 'other'} text{n}") for n in range(30)]
    store.add([*topics, page("all", "walrus", [p.url for p in topics], title="Site map")])
    assert store.query("walrus").hubs == ()
    assert names(store.query("map").hubs) == ["all"]


def test_an_index_of_many_subjects_is_no_hub_but_an_article_with_its_links_is(store):
    topics = [page(f"p{n}", "walrus" if n < 3 else "other", title=f"Entry {n}") for n in range(12)]
    entries = [Link(topic.url, topic.title) for topic in topics]
    store.add([*topics, page("index", "\n".join(["walrus", *(t.title for t in topics)]), entries)])
    store.add([page("article", "The walrus, and much else. " * 99, entries), *fillers(200)])
    assert names(store.query("walrus").hubs) == ["article"]


def test_a_page_that_links_only_to_weak_authorities_is_no_hub(field):
    field.add([page("minor", "time series notes", ["user38", "user39"])])
    hubs = names(field.query("time series", hubs=99).hubs)
    assert ("survey" in hubs, "minor" in hubs) == (True, False)


def test_authorities_that_all_score_alike_are_not_shown(store):
    posts = [page(f"post{n}", f"walrus post{n}") for n in range(12)]
    store.add(
        [*posts, *(page(f"list{n}", f"walrus list{n}", [p.url for p in posts]) for n in range(4))]
    )
    assert store.query("walrus").authorities == ()
    store.add(page(f"fan{n}", f"walrus fan{n}", ["post5"]) for n in range(9))
    assert names(store.query("walrus").authorities)[0] == "post5"


def test_a_page_that_links_only_to_indexes_is_no_hub(store):
    topics = [page(f"p{n}", f"On word{n}, at some length.", title=f"word{n}") for n in range(9)]
    entries = [Link(topic.url, topic.title) for topic in topics]
    text = "\n".join(topic.title for topic in topics)
    store.add(page(name, f"{name}\n{text}", entries, title=name) for name in ("az", "tree"))
    store.add([*topics, page("help", "To find word3 and the like, browse.", ["az", "tree"])])
    assert store.query("word3").hubs == ()
