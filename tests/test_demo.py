"""The demo web shows what makes link analysis worth seeing."""

import pytest

from hitsearch.demo import TOPICS, corpus_folder, open_demo

CAT_HOSTS = ("wild-cats", "rainforest", "pantanal", "zoology", "ancient-americas", "panthera-onca")
CAR_HOSTS = ("british-classics", "coventry", "home-garage", "weekend-motoring")


@pytest.fixture
def demo():
    with open_demo() as store:
        yield store


def on(hosts, hit):
    return hit.url.removeprefix("https://").startswith(hosts)


def test_its_size(demo):
    assert demo.stats().pages >= 120
    assert demo.stats().hosts >= 20
    assert all(len(demo.query(topic).results) == 10 for topic in TOPICS)


@pytest.mark.parametrize(
    ("word", "host"), [("jaguar", "panthera-onca.example"), ("telescope", "dobson-optics.example")]
)
def test_an_authority_without_the_word_is_found_through_links(demo, word, host):
    assert word not in (corpus_folder() / host / "index.html").read_text("utf-8").lower()
    assert f"https://{host}/" not in [
        hit.url for hit in demo.query(word, rank="text", top=999).results
    ]
    hidden = next(hit for hit in demo.query(word, top=5).results if hit.url == f"https://{host}/")
    assert (hidden.in_root, hidden.text) == (False, 0)


@pytest.mark.parametrize("topic", TOPICS)
def test_reading_lists_are_hubs_and_the_directory_is_not(demo, topic):
    hubs = [hub.url for hub in demo.query(topic).hubs]
    assert (
        sum(
            any(word in hub for word in ("links", "read", "resources", "syllabus", "biblio"))
            for hub in hubs
        )
        >= 2
    )
    assert not any("web-directory" in hub for hub in hubs)


def test_jaguar_is_both_cat_and_car(demo):
    results = demo.query("jaguar", communities=2)
    assert any(on(CAT_HOSTS, hit) for hit in results.results[:3])
    assert any(on(CAR_HOSTS, hit) for hit in results.results[:3])
    cats, cars = sorted(results.communities, key=lambda group: on(CAR_HOSTS, group.authorities[0]))
    assert all(on(CAT_HOSTS, hit) for hit in cats.authorities + cats.hubs)
    assert all(on(CAR_HOSTS, hit) for hit in cars.authorities + cars.hubs)
    assert {"cat", "cats"} & set(cats.words)
    assert {"car", "cars"} & set(cars.words)


def test_the_link_farm_fools_only_the_textbook_method(demo):
    farm = ("cheap-", "bargain-")
    assert all(on(farm, hit) for hit in demo.query("espresso", classic=True, top=5).results)
    results = demo.query("espresso", top=5)
    assert not any(on(farm, hit) for hit in results.results + results.hubs)


def test_sites_have_navigation_which_is_not_searched(demo):
    page = demo.page("https://wild-cats.example/species/jaguar.html")
    menu = [link.anchor for link in page.links if link.navigation]
    assert len(menu) >= 2
    assert not set(menu) & set(page.text.splitlines())
