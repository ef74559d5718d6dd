"""robots.txt, robots directives, sitemaps, delays and retries."""

import gzip
import math
import threading
import time
from email.utils import formatdate
from itertools import pairwise
from types import SimpleNamespace

import pytest

from hitsearch import Store, __version__
from hitsearch.crawl import politeness
from hitsearch.crawl.fetcher import Reply
from tests.crawl.server import hang_up, html, in_turn, redirect, reply, sitemap


def star(*paths):
    return {"/": html("Home", *paths)} | {path: html(path) for path in paths}


def gaps(requests):
    return [later.time - earlier.time for earlier, later in pairwise(requests)]


def test_requests_name_the_tool_and_reuse_connections(serve, run):
    site = serve(star(*(f"/{n}" for n in range(30))))
    run("crawl", site.url)
    assert {request.headers["User-Agent"] for request in site.log} == {f"hitsearch/{__version__}"}
    assert len({request.client_port for request in site.log}) <= politeness.CONNECTIONS


def test_robots_longest_match_wildcards_and_own_group(serve, run):
    rules = (
        "\ufeffUser-agent: HitSearch\nDisallow: /a\nAllow: /a/open\nDisallow: /*.php$\n"
        "Disallow: /*?s=\nDisallow: /tie\nAllow: /tie\n\nUser-agent: *\nDisallow: /\n"
    )
    paths = ("/a/x", "/a/open", "/x.php", "/x.php5", "/b?s=1", "/tie")
    site = serve(star(*paths) | {"/robots.txt": rules})
    assert "Skipped 3: disallowed by robots.txt" in run("crawl", site.url).stderr
    assert site.fetched() == ["/", "/a/open", "/tie", "/x.php5"]
    assert len(site.requests_for("/robots.txt")) == 1


def test_rules_for_robots_with_similar_names_do_not_apply(serve, run, stored):
    rules = [f"User-agent: {name}\nDisallow: /\n" for name in ("search", "hit", "hitsearchbot")]
    rules.append("user-agent : hitsearch/1.0 # us\rDisallow: /a")
    site = serve(star("/a", "/b") | {"/robots.txt": "\n".join(rules)})
    run("crawl", site.url)
    assert stored(site) == ["/", "/b"]
    site.routes["/robots.txt"] = "\n".join(rules[:-1])
    run("crawl", site.url, "--refresh")
    assert stored(site) == ["/", "/a", "/b"]


@pytest.mark.parametrize("status", [401, 403, 404, 410])
def test_a_missing_robots_file_allows(serve, run, stored, status):
    site = serve(star() | {"/robots.txt": reply("User-agent: *\nDisallow: /", status)})
    run("crawl", site.url)
    assert stored(site) == ["/"]


@pytest.mark.parametrize("route", [reply("", 500), reply("", 503), reply("", 429), hang_up])
def test_an_unreachable_robots_file_disallows(serve, run, route):
    site = serve(star() | {"/robots.txt": route})
    assert "robots.txt could not be read" in run("crawl", site.url, status=1).stderr
    assert {request.path for request in site.log} == {"/robots.txt"}


def test_robots_may_redirect_and_be_huge(serve, run):
    other = serve({"/r": "User-agent: *\nDisallow: /a\n" + "# padding\n" * 100_000})
    site = serve(star("/a", "/b") | {"/robots.txt": redirect(f"{other.url}/r")})
    run("crawl", site.url)
    assert site.fetched() == ["/", "/b"]


def test_each_redirect_hop_passes_robots(serve, run):
    routes = {"/go": redirect("/secret"), "/robots.txt": "User-agent: *\nDisallow: /secret"}
    site = serve(star("/go") | routes)
    run("crawl", site.url)
    assert site.fetched() == ["/", "/go"]


@pytest.mark.parametrize(
    ("meta", "header", "expected"),
    [
        ("noindex", None, ["/", "/beyond"]),
        ("NoFollow", None, ["/", "/page"]),
        ("none", None, ["/"]),
        ("max-image-preview: none", "max-image-preview: none", ["/", "/beyond", "/page"]),
        ("", "noindex", ["/", "/beyond"]),
        ("", "hitsearch: nofollow", ["/", "/page"]),
        ("", "otherbot: noindex, nofollow", ["/", "/beyond", "/page"]),
        ("", ["otherbot: nofollow", "noindex"], ["/", "/beyond"]),
    ],
)
def test_noindex_and_nofollow(serve, run, stored, meta, header, expected):
    page = html("page", "/beyond", head=f'<meta name="robots" content="{meta}">')
    site = serve(star("/page") | {"/page": reply(page, X_Robots_Tag=header), "/beyond": html("b")})
    run("crawl", site.url)
    assert stored(site) == expected


def test_an_owner_may_ignore_noindex_and_nofollow_but_not_robots(serve, run, stored):
    head = '<meta name="robots" content="noindex,nofollow">'
    site = serve({"/": reply(html("Home", "a", "b", "c", head=head), ETag="1"), "/a": html("a")})
    site.routes["/b"] = html("b", head='<meta name="hitsearch" content="noindex">')
    site.routes["/robots.txt"] = "User-agent: *\nDisallow: /c"
    assert "--ignore-noindex and --ignore-nofollow" in run("crawl", site.url, status=1).stderr
    assert "see --ignore-nofollow" in run("crawl", site.url, "--ignore-noindex").stderr
    run("crawl", site.url, "--ignore-noindex", "--ignore-nofollow")
    assert (stored(site), site.requests_for("/c")) == (["/", "/a"], [])
    with Store("hitsearch.db") as store:
        page = store.page(site.url)
    assert (page.noindex, page.links[0].nofollow) == (False, False)


def test_ignore_noindex_takes_effect_on_a_site_crawled_before(serve, run, stored):
    def hidden(handler):
        page = reply(html("a", head='<meta name="robots" content="noindex">'), ETag="1")
        (reply("", 304) if handler.headers["If-None-Match"] else page)(handler)

    site = serve(star("/a") | {"/a": hidden})
    run("crawl", site.url)
    run("crawl", site.url, "--ignore-noindex")
    assert stored(site) == ["/", "/a"]
    run("crawl", site.url, "--refresh")
    assert stored(site) == ["/"]


def test_a_nofollow_link_is_not_followed_unless_another_link_is(serve, run):
    home = '<a rel="nofollow" href="x">x</a> <a rel="nofollow" href="y">y</a> <a href="a">a</a>'
    site = serve({"/": home, "/a": html("a", "y"), "/y": html("y")})
    assert (
        f"linked only with nofollow; see --ignore-nofollow ({site.url}/x)"
        in run("crawl", site.url).stderr
    )
    assert site.fetched() == ["/", "/a", "/y"]


def test_sitemaps_indexes_and_their_gzip_forms(serve, run, stored):
    site = serve({path: html(path) for path in ("/d/", "/d/a?x=1&y=2", "/d/b", "/d/c", "/out")})
    maps = [f"{site.url}/{name}" for name in ("one.xml.gz", "two.txt", "index.xml.gz")]
    urls = f"{site.url}/d/a?x=1&amp;y=2", f"<![CDATA[{site.url}/d/b]]>", f"{site.url}/out"
    site.routes |= {
        "/robots.txt": "Sitemap: /index.xml.gz",
        "/index.xml.gz": reply(gzip.compress(sitemap(*maps, root="sitemapindex").encode())),
        "/one.xml.gz": reply(gzip.compress(sitemap(*urls).encode()), Content_Encoding="gzip"),
        "/two.txt": f"{site.url}/d/c\r\n",
    }
    run("crawl", f"{site.url}/d/")
    assert stored(site) == ["/d/", "/d/a?x=1&y=2", "/d/b", "/d/c"]
    assert len(site.requests_for("/index.xml.gz")) == 1


@pytest.mark.parametrize(
    ("place", "seed"),
    [("/sitemap.xml", "/d/"), ("/d/sitemap.xml", "/d/"), ("/d/m.xml", "/d/m.xml")],
)
def test_a_sitemap_in_a_usual_place_or_as_the_seed(serve, run, stored, place, seed):
    site = serve({"/d/": html("Home"), "/d/unlinked": html("unlinked")})
    site.routes[place] = sitemap(f"{site.url}/d/unlinked", f"{site.url}/d/")
    assert "Skipped" not in run("crawl", site.url + seed).stderr
    assert stored(site) == ["/d/", "/d/unlinked"]


def test_a_sitemap_that_redirects_to_a_page_does_not_hide_it(serve, run, stored):
    site = serve(star("/a") | {"/sitemap.xml": redirect("/a")})
    run("crawl", site.url)
    assert stored(site) == ["/", "/a"]


@pytest.mark.parametrize(
    ("rules", "options"), [("", ["--delay", 0.15]), ("Crawl-delay: 0.15", ["--delay", 0])]
)
def test_delay_and_crawl_delay(serve, run, rules, options):
    site = serve(star("/a", "/b") | {"/robots.txt": f"User-agent: *\n{rules}"})
    run("crawl", site.url, *options)
    assert len(site.log) == 5
    assert min(gaps(site.log)) >= 0.15


def test_a_public_host_gets_a_delay_by_default(serve, run, network):
    site = serve(star())
    network.host("site.example", "93.184.216.34", site)
    run("crawl", "http://site.example/", "--depth", 0)
    assert gaps(site.log)[0] >= 0.5


def test_connections_to_one_host_are_capped(serve, run):
    slots, overfull = threading.Semaphore(politeness.CONNECTIONS), []

    def slow(handler):
        if slots.acquire(blocking=False):
            time.sleep(0.05)
            slots.release()
        else:
            overfull.append(handler.path)
        reply(html(handler.path))(handler)

    paths = [f"/{n}" for n in range(12)]
    site = serve(star(*paths) | dict.fromkeys(paths, slow))
    run("crawl", site.url)
    assert (len(site.fetched()), overfull) == (13, [])


def test_a_stalled_host_does_not_hold_up_another(serve, run, stored):
    reached = threading.Event()

    def wait(handler):
        reply(html("waited"), 200 if reached.wait(20) else 404)(handler)

    def release(handler):
        reached.set()
        reply(html("deep"))(handler)

    stalled, other = serve({"/": wait}), serve(star("/a") | {"/a": html("a", "b"), "/b": release})
    run("crawl", stalled.url, other.url)
    assert stored(stalled) == ["/"]


@pytest.mark.parametrize("status", [429, 503])
def test_retry_after_pauses_the_whole_host(serve, run, stored, status):
    def busy(handler):
        # The date is to the second, so it is at least one second after the Date header.
        after = 1 if status == 429 else formatdate(time.time() + 2, usegmt=True)
        reply("", status, Retry_After=after)(handler)

    site = serve(star("/a", "/b") | {"/a": in_turn(busy, html("a"))})
    run("crawl", site.url, "--delay", 0.001)
    assert [request.path for request in site.log[-3:]] == ["/a", "/a", "/b"]
    assert gaps(site.log[-3:])[0] >= 1
    assert stored(site) == ["/", "/a", "/b"]


@pytest.mark.parametrize("after", ["9" * 400, "Fri, 31 Dec 9999 23:59:59 GMT", "soon", "-1", "²"])
def test_retry_after_is_capped_and_may_be_nonsense(serve, run, stored, monkeypatch, after):
    monkeypatch.setattr(politeness, "MAX_PAUSE_SECONDS", 0.05)
    site = serve({"/": in_turn(reply("", 429, Retry_After=after), html("Home"))})
    run("crawl", site.url)
    assert stored(site) == ["/"]


@pytest.mark.parametrize("status", [429, 503])
def test_a_rate_limit_costs_no_page(serve, run, stored, status):
    paths, lock, served = [f"/{n}" for n in range(30)], threading.Lock(), [0.0]
    site = serve()
    pages = star(*paths) | {"/sitemap.xml": sitemap(f"{site.url}/unlinked"), "/unlinked": "<p>u"}

    def limited(path):
        with lock:
            if time.monotonic() - served[-1] < 0.015:
                return reply("", status)
            served.append(time.monotonic())
        return pages.get(path)

    site.otherwise = limited
    run("crawl", site.url)
    assert len(stored(site)) == 32


def test_a_busy_host_gets_one_connection_and_a_delay_and_then_recovers(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(politeness, "time", SimpleNamespace(monotonic=lambda: clock.now, time=int))
    monkeypatch.setattr(politeness, "BACKOFF_SECONDS", 1.0)
    pace = politeness.Pace("http://localhost/", None)

    def after(status):
        """Return the wait that follows an answer, and how many requests may then run at once."""
        pace.in_flight = 1
        pace.answered(Reply(status), attempt=1)
        wait, clock.now = pace.ready_at() - clock.now, pace.ready_at()
        while pace.ready_at() < math.inf:
            pace.in_flight += 1
        return wait, pace.in_flight

    assert after(200) == (0, politeness.CONNECTIONS)
    assert after(429) == (1, 1)
    waits, connections = zip(*(after(200) for _ in range(200)), strict=True)
    assert 0.25 > waits[0] > waits[10] > 0.1
    assert (connections[50], connections[-1], waits[-1]) == (1, politeness.CONNECTIONS, 0)


def test_passing_faults_are_retried_with_back_off(serve, run, stored):
    def cut(handler):
        reply("<p>half", Content_Length=999)(handler)
        hang_up(handler)

    routes = {
        "/flaky": in_turn(reply("", 502), hang_up, html("flaky")),
        "/cut": in_turn(cut, html("whole")),
        "/broken": reply("", 500),
        "/forbidden": reply("", 403),
    }
    site = serve(star(*routes) | routes)
    assert "HTTP 500 Internal Server Error" in run("crawl", site.url).stderr
    assert stored(site) == ["/", "/cut", "/flaky"]
    first, second = gaps(site.requests_for("/broken"))
    assert first >= 0.02
    assert second >= 0.04
    assert len(site.requests_for("/forbidden")) == 1


def test_a_host_that_stops_answering_is_left_alone_until_the_next_run(serve, run, stored):
    paths = [f"/{n}" for n in range(60)]
    site = serve(star(*paths) | dict.fromkeys(paths, hang_up))
    site.routes["/robots.txt"] = in_turn(" ", hang_up)
    assert "robots.txt could not be read" in run("crawl", site.url).stderr
    assert len(site.fetched()) < 30
    site.routes = star(*paths)
    run("crawl", site.url)
    assert len(stored(site)) == 61


def test_many_failing_urls_do_not_condemn_a_working_host(serve, run, stored):
    paths = [f"/{n}" for n in range(25)]
    site = serve(star(*paths, "/z") | dict.fromkeys(paths, hang_up) | {"/last": html("last")})
    site.routes["/z"] = html("z", "last")
    run("crawl", site.url)
    assert stored(site) == ["/", "/last", "/z"]
