"""Many URLs, one page, which gets the links of all."""

import pytest

from hitsearch import Store
from tests.crawl.server import html, redirect, reply

ESSAY = " ".join(f"word{n}" for n in range(60))


def canonical(path):
    return f'<link rel="canonical" href="{path}">'


def targets(site, path="/"):
    with Store("hitsearch.db") as store:
        return [link.url.removeprefix(site.url) for link in store.page(site.url + path).links]


@pytest.mark.parametrize(
    "other",
    [
        *(redirect("/page", status) for status in (301, 302, 303, 307, 308)),
        redirect("/hop"),
        html("Moved", head='<meta http-equiv="refresh" content="0; url=/page">'),
        html("Page", text=ESSAY, head="<!-- another byte -->"),
    ],
)
def test_aliases_give_their_links_to_one_page(serve, run, stored, other):
    routes = {"/other": other, "/hop": redirect("/page"), "/page": html("Page", text=ESSAY)}
    site = serve({"/": html("Home", "other", "z"), "/z": html("z", "page")} | routes)
    assert (
        "Found 3 pages: 3 added, 0 updated, 0 unchanged, 0 removed" in run("crawl", site.url).stderr
    )
    assert stored(site) == ["/", "/page", "/z"]
    assert targets(site) == ["/page", "/z"]
    assert (
        "0 added, 0 updated, 3 unchanged, 0 removed" in run("crawl", site.url, "--refresh").stderr
    )


def test_canonicals_that_all_name_the_home_page_merge_nothing(serve, run, stored):
    pages = {f"/{name}": html(name, head=canonical("/")) for name in "abc"}
    site = serve({"/": html("Home", *pages, head=canonical("/"))} | pages)
    run("crawl", site.url)
    assert stored(site) == ["/", "/a", "/b", "/c"]


def test_a_version_that_differs_from_its_canonical_stays_a_page(serve, run, stored):
    site = serve({"/": html("Home", "old"), "/new": html("Page", text=f"{ESSAY} Timeout 60.")})
    site.routes["/old"] = html("Page", text=f"{ESSAY} Timeout 30.", head=canonical("/new"))
    run("crawl", site.url)
    assert stored(site) == ["/", "/new", "/old"]
    with Store("hitsearch.db") as store:
        assert store.page(f"{site.url}/old").canonical == f"{site.url}/new"


def test_identical_versions_stay_pages_and_the_latest_is_shown(serve, run):
    versions = ["/1.0/keel", "/2.0/keel", "/latest/keel"]
    site = serve({"/": html("Home", *versions)} | dict.fromkeys(versions, html("Keel", text=ESSAY)))
    run("crawl", site.url)
    with Store("hitsearch.db") as store:
        best = store.query("title:keel").results[0]
    assert [page.url.removeprefix(site.url) for page in (best, *best.also)] == versions[::-1]


@pytest.mark.parametrize(("first", "second"), [("/a", "/longer"), ("/longer", "/a")])
def test_which_duplicate_stays_does_not_depend_on_order(serve, run, stored, first, second):
    site = serve({"/": html("Home", first, "z"), "/z": html("z", second)})
    site.routes |= {first: html("Same"), second: html("Same")}
    run("crawl", site.url)
    assert stored(site) == ["/", "/a", "/z"]


def test_the_canonical_one_of_identical_pages_stays(serve, run, stored):
    page = html("Same", head=canonical("/the-long-one"))
    site = serve({"/": html("Home", "a"), "/a": page, "/the-long-one": page})
    run("crawl", site.url)
    assert stored(site) == ["/", "/the-long-one"]


def test_tracking_parameters_and_fragments_make_no_new_pages(serve, run):
    site = serve({"/": html("Home", "a?utm_source=x", "a#top", "a?fbclid=1"), "/a": html("a")})
    run("crawl", site.url)
    assert site.fetched() == ["/", "/a"]


@pytest.mark.parametrize(
    ("written", "routes"),
    [
        (["d/"], {"/d/": redirect("index.html"), "/d/index.html": html("d")}),
        (["d/index.html"], {"/d/index.html": redirect("./"), "/d/": html("d")}),
        (["d/index.html"], {"/d/index.html": html("d")}),
        (["d/", "d/index.html"], {"/d/": reply("", 403), "/d/index.html": html("d")}),
        (["d/index.html", "d/"], {"/d/": html("d")}),
    ],
)
def test_either_spelling_of_a_folders_page_finds_it(serve, run, stored, written, routes):
    site = serve({"/": html("Home", *written)} | routes)
    run("crawl", site.url)
    assert stored(site) == ["/", "/d/"]
    assert "2 unchanged, 0 removed" in run("crawl", site.url, "--refresh").stderr


def test_a_redirect_may_name_its_target_in_utf8(serve, run, stored):
    site = serve({"/": redirect("/café".encode().decode("latin-1")), "/caf%C3%A9": html("Café")})
    run("crawl", site.url)
    assert stored(site) == ["/caf%C3%A9"]
