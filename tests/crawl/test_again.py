"""Running a crawl again: after an interruption, after it finished, and with --refresh."""

import signal
import sqlite3
import subprocess
import sys
import threading
from collections import Counter
from contextlib import closing

import pytest

from hitsearch import Store
from hitsearch.crawl import parser, politeness
from tests.crawl.server import hang_up, html, redirect, reply

DATE = "Mon, 01 Jan 2024 00:00:00 GMT"


def tangle(size=60):
    """A site with redirects, duplicates, errors and noindex pages among its ordinary ones."""
    routes = {"/": html("Home", "/1")}
    for n in range(1, size):
        page = html(f"page {n}", f"/{2 * n}", f"/{2 * n + 1}", f"/{n * 7 % size}", f"/x{n % 9}")
        routes[f"/{n}"] = reply(page, X_Robots_Tag="noindex" if n % 11 == 0 else None)
    return routes | {f"/x{n}": redirect(f"/{n + 50}") if n % 2 else html("same") for n in range(9)}


def interrupt(site, path, how, *args):
    """Run a crawl in its own process, and signal it while it waits for `path`."""
    asked, released, route = threading.Event(), threading.Event(), site.routes[path]
    site.routes[path] = lambda handler: (asked.set(), released.wait(60), hang_up(handler))
    command = [sys.executable, "-m", "hitsearch", "crawl", site.url, *map(str, args)]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background would otherwise pass on its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert asked.wait(60)
            process.send_signal(how)
            errors = process.communicate(timeout=60)[1]
        finally:
            process.kill()
            released.set()
    site.routes[path] = route
    return process.returncode, errors


@pytest.mark.parametrize(("how", "most"), [(signal.SIGKILL, 999), (signal.SIGINT, 40)])
def test_an_interrupted_crawl_goes_on_to_the_same_store(serve, run, contents, how, most):
    site = serve(tangle())
    run("crawl", site.url, "--db", "unbroken.db", "--max-pages", most)
    unbroken, site.log = Counter(site.fetched()), []

    status, errors = interrupt(site, "/17", how, "--max-pages", most)
    if how == signal.SIGINT:
        assert (status, errors.count("\n")) == (1, 1)
        assert "run the same command to go on" in errors
    assert "Going on" in run("crawl", site.url, "--max-pages", most).stderr
    assert contents("hitsearch.db") == contents("unbroken.db")
    assert 1 <= (Counter(site.fetched()) - unbroken).total() <= politeness.CONNECTIONS


def test_a_crawl_whose_pages_a_worker_parses_ends_with_the_same_store(
    serve, run, contents, monkeypatch
):
    site, most = serve(tangle(300)), 250
    with monkeypatch.context() as patch:
        patch.setattr(parser, "worker_count", lambda: 1)
        run("crawl", site.url, "--db", "alone.db", "--max-pages", most)
    unbroken, site.log = Counter(site.fetched()), []

    monkeypatch.setattr(parser, "worker_count", lambda: 2)
    run("crawl", site.url, "--db", "shared.db", "--max-pages", most)
    assert contents("shared.db") == contents("alone.db")

    site.log.clear()
    late = [path for path in unbroken if path in site.routes][180]
    interrupt(site, late, signal.SIGKILL, "--max-pages", most)
    run("crawl", site.url, "--max-pages", most)
    assert contents("hitsearch.db") == contents("alone.db")
    repeated = (Counter(site.fetched()) - unbroken).total()
    assert 1 <= repeated <= parser.MAX_WAITING + 2 * politeness.CONNECTIONS


def test_an_interrupted_refresh_goes_on_too(serve, run):
    site = serve({f"/{n or ''}": html(f"page {n}", f"/{(n + 1) % 5 or ''}") for n in range(5)})
    run("crawl", site.url)
    interrupt(site, "/3", signal.SIGKILL, "--refresh")
    site.log.clear()
    run("crawl", site.url, "--refresh")
    assert site.fetched() == ["/3", "/4"]


def test_raising_limits_step_by_step_gives_the_same_store(serve, run, contents):
    site = serve(tangle())
    run("crawl", site.url, "--db", "unbroken.db")
    unbroken, site.log = site.fetched(), []
    for limit in (["--depth", 2], ["--max-pages", 20], ["--exclude", "/x"], []):
        run("crawl", site.url, *limit)
    assert contents("hitsearch.db") == contents("unbroken.db")
    assert site.fetched() == unbroken


def test_a_finished_crawl_asks_again_only_for_what_failed(serve, run, stored):
    site = serve({"/": html("Home", "a", "gone", "down"), "/a": html("a"), "/down": reply("", 500)})
    run("crawl", site.url)
    site.routes["/down"], site.log = html("up"), []
    notes = run("crawl", site.url).stderr
    assert "--refresh checks them" in notes
    assert "1 added, 0 updated, 2 unchanged" in notes
    assert site.fetched() == ["/down"]
    site.log.clear()
    run("crawl", site.url)
    assert site.log == []


@pytest.mark.parametrize("removal", [["/a"], ["/", "--prefix"]])
def test_removed_pages_are_fetched_again(serve, run, contents, removal):
    site = serve({"/": html("Home", "go", "copy"), "/go": redirect("/a")})
    site.routes |= {"/a": html("a"), "/copy": html("a")}
    run("crawl", site.url)
    before = contents("hitsearch.db")
    run("remove", site.url + removal[0], *removal[1:])
    run("crawl", site.url)
    assert contents("hitsearch.db") == before


def test_crawls_of_two_sites_share_a_store_and_keep_apart(serve, run, stored):
    first, second = (serve({"/": html("Home", "a"), "/a": html("a")}) for _ in range(2))
    run("crawl", first.url, "--max-pages", 1)
    first.log.clear()
    run("crawl", second.url, "--refresh")
    assert (first.log, stored(first), stored(second)) == ([], ["/"], ["/", "/a"])


def conditional(body, header, value, **headers):
    asks = {"ETag": "If-None-Match", "Last_Modified": "If-Modified-Since"}[header]

    def route(handler):
        fresh = handler.headers[asks] == value
        (reply("", 304, **headers) if fresh else reply(body, **{header: value}))(handler)

    return route


def test_refresh_uses_validators_and_goes_on_through_unchanged_pages(serve, run):
    site = serve({"/": conditional(html("Home", "a"), "ETag", '"v1"')})
    site.routes["/a"] = conditional(html("a", "b"), "Last_Modified", DATE)
    site.routes["/b"] = conditional(html("old"), "ETag", '"v1"')
    run("crawl", site.url)
    site.routes |= {"/b": conditional(html("new", "c"), "ETag", '"v2"'), "/c": html("c")}
    for counts in ("1 added, 1 updated, 2 unchanged", "0 added, 0 updated, 4 unchanged"):
        site.log.clear()
        assert counts in run("crawl", site.url, "--refresh").stderr
        assert site.requests_for("/")[0].headers["If-None-Match"] == '"v1"'
        assert site.requests_for("/a")[0].headers["If-Modified-Since"] == DATE
    with Store("hitsearch.db") as store:
        assert store.query("new", rank="text").results[0].url == f"{site.url}/b"


@pytest.mark.parametrize("still_linked", [True, False])
def test_refresh_removes_what_is_withdrawn_and_keeps_what_failed(serve, run, stored, still_linked):
    changes = {
        "/404": reply("", 404),
        "/410": reply("", 410),
        "/noindex": reply(html("x"), X_Robots_Tag="noindex"),
        "/noindex-304": conditional("", "ETag", "1", X_Robots_Tag="noindex"),
        "/private": html("private"),
        "/500": reply("", 500),
        "/403": reply("", 403),
        "/dropped": hang_up,
        "/members": redirect("/account/login?next=/members", 302),
    }
    site = serve({path: reply(html(path, "/behind"), ETag="1") for path in changes})
    site.routes |= {"/": html("Home", *changes), "/behind": html("behind")}
    run("crawl", site.url)
    site.routes |= changes | {"/robots.txt": "User-agent: *\nDisallow: /private"}
    if not still_linked:
        site.routes["/"] = html("Home")
    notes = run("crawl", site.url, "--refresh").stderr
    assert stored(site) == ["/", "/403", "/500", "/behind", "/dropped", "/members"]
    assert "5 removed" in notes
    assert "were kept (4)" in notes


def test_refresh_keeps_everything_when_robots_cannot_be_read(serve, run, stored):
    site = serve({"/": html("Home", "a"), "/a": html("a")})
    run("crawl", site.url)
    site.routes["/robots.txt"] = reply("", 500)
    assert "were kept (2)" in run("crawl", site.url, "--refresh", status=1).stderr
    assert stored(site) == ["/", "/a"]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({"/a": html("x"), "/bb": html("x")}, {"/a": html("y"), "/bb": html("x")}),
        ({"/a": html("x"), "/bb": html("x")}, {"/a": html("x"), "/bb": html("y")}),
        ({"/a": html("x"), "/bb": html("x")}, {"/a": html("y"), "/bb": html("y")}),
        ({"/a": html("x"), "/bb": html("x")}, {"/bb": html("x")}),
        ({"/a": html("x"), "/bb": html("y")}, {"/a": html("y"), "/bb": html("x")}),
        ({"/a": html("x")}, {"/a": redirect("/bb"), "/bb": html("x")}),
        ({"/a": html("x"), "/bb": redirect("/a")}, {"/a": redirect("/bb"), "/bb": html("x")}),
        ({"/a": redirect("/bb"), "/bb": html("x")}, {"/a": html("x")}),
    ],
)
@pytest.mark.parametrize("order", [("a", "bb"), ("bb", "a")])
def test_refresh_ends_as_a_first_crawl_would(serve, run, contents, before, after, order):
    frame = {"/": html("Home", order[0], "z"), "/z": html("z", order[1])}
    site = serve(frame | before)
    run("crawl", site.url)
    site.routes = frame | after
    run("crawl", site.url, "--refresh")
    run("crawl", site.url, "--db", "first.db")
    refreshed, first = contents("hitsearch.db"), contents("first.db")
    # A depth may be by way of a link that this refresh then found to be gone.
    for store in (refreshed, first):
        store["frontier"] = [(url, *outcome) for url, _, *outcome in store["frontier"]]
    assert refreshed == first


def test_refresh_reads_again_a_page_that_format_1_stored(serve, run):
    site = serve({"/": conditional('<html lang="de"><h2 id="kiel">Kiel</h2>', "ETag", "1")})
    run("crawl", site.url)
    with closing(sqlite3.connect("hitsearch.db")) as db, db:
        db.executescript("DELETE FROM outlines; DELETE FROM metadata")
    run("crawl", site.url, "--refresh")
    with Store("hitsearch.db") as store:
        page = store.page(site.url)
    assert (page.language, page.sections[0].fragment) == ("de", "kiel")
