import csv
import io
import json
import random
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from hitsearch import Link, Page, Store

BASE = "https://docs.example/v1/"


def write_site(**pages):
    """Write each page with links to the space-separated targets. `__` in a name is a slash."""
    for name, targets in pages.items():
        file = Path("site", name.replace("__", "/") + ".html")
        file.parent.mkdir(parents=True, exist_ok=True)
        links = "".join(f'<p>See <a href="{to}">to {to}</a> too.' for to in targets.split())
        file.write_text(f"<title>{name}</title><p>About {name}.{links}")


def add(pages):
    with Store("hitsearch.db") as store:
        store.add(pages)


@pytest.fixture
def report(run):
    return lambda *arguments: json.loads(run("report", "--format", "json", *arguments).stdout)


@pytest.fixture
def small_site(run):
    write_site(
        index="a.html gone.html",
        a="b.html gone.html a.html ./",
        b="end.html",
        end="https://elsewhere.example/ end.html",
        orphan="island.html",
        island="a.html",
    )
    run("index", "site", "--base-url", BASE)


def broken(found):
    return {link["url"]: link["status"] for link in found["broken_links"]}


def test_the_loose_ends_of_a_small_site(small_site, report):
    found = report()
    assert found["start_pages"] == [BASE]
    assert found["orphans"] == [BASE + "orphan.html"]
    assert found["dead_ends"] == [BASE + "end.html"]
    assert found["unreachable"] == [BASE + "island.html", BASE + "orphan.html"]
    assert found["depths"] == [1, 1, 1, 1]
    assert found["broken_links"] == [
        {
            "url": BASE + "gone.html",
            "status": None,
            "reason": "not in the indexed folder",
            "found_on": [
                {"url": BASE, "title": "index", "anchor": "to gone.html"},
                {"url": BASE + "a.html", "title": "a", "anchor": "to gone.html"},
            ],
        }
    ]


def test_the_start_can_be_chosen(small_site, report, run):
    found = report("--start", BASE + "orphan.html")
    assert (found["orphans"], found["unreachable"], found["depths"]) == ([], [], [1, 1, 1, 2, 1])
    assert "is not in the store" in run("report", "--start", BASE + "gone.html", status=1).stderr


def test_the_table_keeps_urls_whole_and_says_what_it_left_out(small_site, run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    sections = run("report", "--top", 1).stdout.split("\n\n")
    assert sections[0] == "6 pages and 6 links."
    assert sections[1].endswith(f"      2      2  {BASE}a.html")
    assert sections[4] == f"Orphans, which no page links to: 1\n  {BASE}orphan.html"
    assert sections[6].splitlines()[1:3] == [
        f"  {BASE}gone.html (not in the indexed folder)",
        f'    on {BASE} as "to gone.html"',
    ]
    assert sections[8].splitlines()[2].startswith("  and 1 more")


def test_the_csv_has_a_row_for_every_page(small_site, run, report):
    rows = list(csv.DictReader(io.StringIO(run("report", "--format", "csv", "--top", 1).stdout)))
    best = report()["top"]["pagerank"]
    assert [(row["url"], float(row["pagerank"])) for row in rows] == [
        (page["url"], page["pagerank"]) for page in best
    ]
    by_title = {row["title"]: row for row in rows}
    assert by_title["a"]["broken_links"] == BASE + "gone.html"
    assert (by_title["orphan"]["orphan"], by_title["orphan"]["depth"]) == ("True", "")
    assert (by_title["end"]["dead_end"], by_title["end"]["depth"]) == ("True", "3")


@pytest.mark.parametrize("base", [BASE, None], ids=["served", "on disk"])
def test_in_a_folder_only_missing_pages_of_the_site_are_broken(run, report, base):
    fine = "a.html?x=1 a guide/ old/ logo.png paper.pdf ../outside.html https://other.example/x"
    missing = "gone.html nowhere/ guide/deep/gone.htm"
    write_site(index=f"{fine} {missing} LICENSE", a="", guide__index="")
    Path("site/old").mkdir()
    Path("site/old/index.htm").write_text("<p>Old")
    run("index", "site", *(["--base-url", base] if base else []))
    if base:
        expected = ["LICENSE", "gone.html", "guide/deep/gone.htm", "nowhere/"]
    else:
        base = Path("site").absolute().as_uri() + "/"
        expected = ["gone.html", "guide/deep/gone.htm", "nowhere/index.html"]
    assert list(broken(report())) == [base + name for name in expected]


class Site(SimpleHTTPRequestHandler):
    def do_GET(self):
        if self.path == "/docs/moved":
            self.send_response(301)
            self.send_header("Location", "/docs/lost.html")
            self.end_headers()
        elif self.path in ("/docs/410", "/docs/403"):
            self.send_error(int(self.path[-3:]))
        else:
            super().do_GET()

    def log_message(self, *_):
        pass


def test_after_a_crawl_only_failed_fetches_are_broken(run, report):
    unread = "paper.pdf /outside.html excluded.html"
    write_site(docs__start=f"gone.html moved 410 403 index.html {unread}", docs__index="deep.html")
    Path("site/docs/paper.pdf").write_bytes(b"%PDF")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Site, directory="site")) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        docs = f"http://127.0.0.1:{server.server_port}/docs/"
        try:
            run("crawl", docs + "start.html", "--depth", 1, "--exclude", "excluded")
        finally:
            server.shutdown()
    found = report()
    statuses = {"403": 403, "410": 410, "gone.html": 404, "lost.html": 404}
    assert broken(found) == {docs + name: status for name, status in statuses.items()}
    assert found["broken_links"][-1]["reason"] == "HTTP 404 Not Found"
    assert found["broken_links"][-1]["found_on"][0]["anchor"] == "to moved"
    assert found["start_pages"] == [docs + "start.html"]


@pytest.mark.parametrize("classic", [False, True])
def test_scores_and_depths_agree_with_networkx(report, classic):
    chance = random.Random(1)
    names = [f"{BASE}{number or ''}" for number in range(60)]
    links = {
        name: [
            Link(url, nofollow=chance.random() < 0.2, navigation=chance.random() < 0.2)
            for url in chance.choices([*names, BASE + "unread"], k=(place + 4) % 6)
        ]
        for place, name in enumerate(names)
    }
    add(Page(name, links=links[name]) for name in names)
    clicks, votes = nx.empty_graph(names, nx.DiGraph), nx.empty_graph(names, nx.DiGraph)
    for name in names:
        for link in links[name]:
            if link.url in names and link.url != name:
                clicks.add_edge(name, link.url)
                if classic or not (link.nofollow or link.navigation):
                    votes.add_edge(name, link.url)

    found = report("--top", 3, *["--classic"] * classic)
    pages = {page["url"]: page for page in found["pages"]}
    hub, authority = nx.hits(votes, max_iter=9999, tol=1e-12)
    expected = {"pagerank": nx.pagerank(votes, tol=1e-13, max_iter=999), "authority": authority}
    for score, values in (expected | {"hub": hub}).items():
        ours = np.array([pages[name][score] for name in names])
        assert ours / ours.sum() == pytest.approx([values[name] for name in names], abs=1e-6)
        best = sorted(names, key=values.get, reverse=True)[:3]
        assert [page["url"] for page in found["top"][score]] == best
    depths = nx.single_source_shortest_path_length(clicks, BASE)
    for name, page in pages.items():
        figures = depths.get(name), clicks.in_degree(name), clicks.out_degree(name)
        assert (page["depth"], page["in_links"], page["out_links"]) == figures
    assert found["broken_links"] == [], "nothing says that a page that was never added is missing"


def test_each_site_starts_at_its_home_page(report):
    homes = ["https://a.example/", "https://b.example/docs/"]
    others = ["https://a.example/sub/", "https://b.example/docs/x", "https://c.example/x"]
    add(Page(url) for url in (*others, *homes))
    assert report()["start_pages"] == homes


def test_without_a_home_page_the_start_is_the_top_page_with_most_links(report):
    one, two, deep = (BASE + name for name in ("1", "2", "deep/"))
    add([Page(one), Page(two, links=[Link(one)]), Page(deep, links=[Link(one), Link(two)])])
    assert report()["start_pages"] == [two]


def test_ties_go_by_url_and_no_links_means_no_hubs(report, run):
    add(Page(BASE + name) for name in "cab")
    found = report()
    assert [page["url"] for page in found["top"]["pagerank"]] == [BASE + name for name in "abc"]
    assert found["top"]["hub"] == found["top"]["authority"] == []
    assert "No link carries a vote." in run("report").stdout


def test_an_empty_store_has_an_empty_report(report, run):
    add([])
    assert run("report").stdout == "0 pages and 0 links.\n"
    assert len(run("report", "--format", "csv").stdout.splitlines()) == 1
    assert report()["pages"] == report()["start_pages"] == []


def test_text_from_pages_stays_text(run):
    Path("index.html").write_text('<title>=1+1</title><p>A <a href="x.html">\x1b[2J\u202ego</a> b')
    run("index", "index.html")
    table = run("report").stdout
    assert "go" in table.partition(" as ")[2]
    assert not {"\x1b", "\u202e"} & set(table)
    assert ",'=1+1," in run("report", "--format", "csv").stdout


def test_a_store_that_stays_open_reports_its_own_changes():
    with Store("hitsearch.db") as store:
        for count, name in enumerate("ab", 1):
            store.add([Page(BASE + name)])
            assert len(store.report().pages) == store.stats().pages == count
