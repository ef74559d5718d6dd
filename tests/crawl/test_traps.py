"""Sites that repeat themselves for ever, and real ones that only look alike."""

import random
import secrets

import pytest

from tests.crawl.server import html, reply

ESSAY = " ".join(f"word{n}" for n in range(30))
RELATIVE = ("a/", "b/", "c/d/", "e/f.html", "g.html", "../h/i/", "/j/", "/k/l")


@pytest.mark.parametrize(
    "trap",
    [
        lambda path: html("App", *RELATIVE, text=ESSAY),
        lambda path: reply(html("App", *RELATIVE), X_Robots_Tag="noindex"),
        lambda path: html("App", *(f"/?t={secrets.token_hex()}" for _ in "ab"), text=ESSAY),
    ],
)
def test_one_page_at_every_path_costs_few_requests(serve, run, stored, trap):
    site = serve({"/": html("Home", "/app/")})
    site.otherwise = trap
    run("crawl", site.url, "--max-pages", 50)
    assert len(stored(site)) <= 2
    assert len(site.log) < 60


@pytest.mark.parametrize("versions", [("/v1", "/v2"), ("", "/old")])
def test_versions_that_begin_alike_are_crawled_to_where_they_differ(serve, run, stored, versions):
    site = serve({"/start": html("Start", *(f"{version}/" for version in versions))})
    for version in versions:
        site.routes[f"{version}/"] = html("Manual", "guide/", text=ESSAY)
        site.routes[f"{version}/guide/"] = html("Guide", "x", text=ESSAY)
        site.routes[f"{version}/guide/x"] = html(f"x in {version}")
    run("crawl", f"{site.url}/start")
    assert {f"{version}/guide/x" for version in versions} <= set(stored(site))


def test_folders_may_repeat_a_name(serve, run, stored):
    site = serve({"/": html("Index of /", "a/"), "/a/": html("Index of /a", "a/")})
    site.routes |= {"/a/a/": html("Index of /a/a", "a/", text="Notes"), "/a/a/a/": html("End")}
    run("crawl", site.url)
    assert len(stored(site)) == 4


def test_a_listing_in_another_order_is_one_page(serve, run, stored):
    def listing(path):
        rows = [f"report{n}.txt {n}K" for n in range(9) if "page=2" not in path or n]
        random.Random(path).shuffle(rows)
        return html("Files", "?by=name", "?by=size", "?page=2", text=" ".join(rows))

    site = serve({"/": html("Home", "x/", "y/")})
    site.otherwise = listing
    run("crawl", site.url)
    assert stored(site) == ["/", "/x/", "/x/?page=2", "/y/", "/y/?page=2"]
    assert "5 unchanged, 0 removed" in run("crawl", site.url, "--refresh").stderr
