import pytest

from hitsearch import HitsearchError, Link
from hitsearch.demo import open_demo
from tests.building import fillers, names, page, url


@pytest.mark.parametrize(
    "options",
    [*({"rank": r} for r in ("blend", "hits", "pagerank", "salsa", "text")), {"classic": True}],
)
def test_the_parts_add_up_to_the_score(options):
    with open_demo() as demo:
        results = demo.query("jaguar", explain=True, top=50, **options).results
    assert len(results) > 20
    for hit in results:
        assert sum(hit.explanation.parts.values()) == pytest.approx(hit.score, abs=1e-12)


def test_how_each_page_entered_and_who_vouches(store):
    links = [Link(url("cited"), "see this"), Link(url("cited"), "Next", navigation=True)]
    store.add([page("root", "walrus", links, "Root"), page("cited"), page("fan", links=["root"])])
    store.add(page(f"other{n}", "walrus", ["root"]) for n in range(40))
    results = store.query("walrus", explain=True, top=99).results
    why = dict(zip(names(results), (hit.explanation for hit in results), strict=True))
    assert (why["root"].entered, why["root"].via) == ("root", None)
    assert (why["cited"].entered, why["cited"].via) == ("linked_from_root", url("root"))
    assert (why["fan"].entered, why["fan"].via) == ("links_to_root", url("root"))
    (hub,) = why["cited"].vouchers
    assert (hub.url, hub.title, hub.anchor, hub.share) == (url("root"), "Root", "see this", 1)


@pytest.mark.parametrize("extra_pages", [0, 500])
def test_communities_separate_camps_of_any_size(store, extra_pages):
    camps = {"planet": (9, "orbit"), "metal": (5, "liquid"), "god": (3, "messenger")}
    for camp, (hubs, word) in camps.items():
        leaders = [f"{camp}{n}" for n in range(4)]
        store.add(page(name, f"mercury {word} page") for name in leaders)
        store.add(page(f"{camp}-hub{n}", "mercury page", leaders) for n in range(hubs))
    store.add([page("bridge", "mercury", ["planet0", "metal0", "god0"]), *fillers(20)])
    store.add(page(f"loose{n}", "mercury page") for n in range(extra_pages))
    communities = store.query("mercury", communities=3, root_size=1000).communities
    assert sorted(
        (community.words[0], sorted(names(community.authorities)), names(community.hubs)[0][:3])
        for community in communities
    ) == sorted((word, [f"{c}{n}" for n in range(4)], c[:3]) for c, (_, word) in camps.items())


def test_there_are_no_more_communities_than_the_links_hold(store):
    store.add([page("a", "walrus"), page("b", "walrus")])
    assert store.query("walrus", communities=5).communities == ()
    store.add([page("a", "walrus", ["b"])])
    assert len(store.query("walrus", communities=5).communities) == 1


def test_similar_pages_are_cited_alongside_and_not_merely_famous(store):
    lists = [page(f"list{n}", links=["me", "twin", "famous", f"once{n}"]) for n in range(3)]
    crowd = [page(f"crowd{n}", links=["famous", "list0", "list1"]) for n in range(20)]
    store.add([*lists, *crowd, *map(page, ["me", "twin", "famous", "once0", "lonely"])])
    results = store.similar(url("me#top"))
    assert (results.root_size, names(results.results)[0]) == (3, "twin")
    assert "me" not in names(results.results)
    assert store.similar(url("lonely")).results == ()
    with pytest.raises(HitsearchError, match="is not in the store"):
        store.similar(url("unknown"))
