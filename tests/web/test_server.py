import gc
import shutil
import signal
import socket
import sqlite3
import weakref
from contextlib import closing
from pathlib import Path

import pytest

from hitsearch import Page, Store
from hitsearch.store.sqlite.connection import writer_lock
from hitsearch.web.app import create_app
from hitsearch.web.served import Served
from tests.models import make_model


def add(*words):
    with Store("hitsearch.db") as store:
        store.add(Page(f"https://a.example/{word}", word, word) for word in words)


def found(server, word):
    return [page["title"] for page in server.get("api/search", q=word).json()["results"]]


def test_it_listens_on_loopback_and_stops_quietly(serve):
    server = serve()
    assert server.url.startswith("http://127.0.0.1:")
    server.get()
    server.process.send_signal(signal.SIGINT)
    assert server.process.wait(60) == 0
    assert server.log.read_text().splitlines()[-1].startswith("Serving at")


def test_it_follows_the_store_without_a_restart(serve):
    server = serve()
    assert found(server, "jaguar")
    add("apple")
    assert (found(server, "apple"), found(server, "jaguar")) == (["apple"], [])
    assert "demo web" not in server.get().text
    assert server.get("api/stats").json()["pages"] == 1
    assert len(server.get("api/report").json()["pages"]) == 1

    add("pear")
    assert found(server, "pear") == ["pear"]
    assert server.get("api/stats").json()["pages"] == 2
    assert len(server.get("api/report").json()["pages"]) == 2


def test_it_only_reads_and_mentions_a_writer_once(serve):
    add("apple")
    server = serve()
    with closing(sqlite3.connect("hitsearch.db")) as db, writer_lock(Path("hitsearch.db")):
        db.execute("INSERT INTO revisions (token) VALUES ('a crawl is under way')")
        db.commit()
        version = db.execute("PRAGMA data_version").fetchone()
        for path in ("?q=apple", "?q=apple", "report", "page?url=https://a.example/apple"):
            assert "apple" in server.get(path).text
        refused = server.request("POST", "api/search", q="apple")
        assert db.execute("PRAGMA data_version").fetchone() == version
    assert (refused.status_code, refused.headers["Allow"]) == (405, "GET, HEAD, OPTIONS")
    assert server.log.read_text().count("is being written") == 1


def test_workers_that_lack_the_model_answer_without_it_and_say_so_once(serve):
    add("apple")
    with Store("hitsearch.db") as store:
        store.index(model=make_model("model"))
    shutil.rmtree("model")
    server = serve("--workers", "2")
    assert server.log.read_text().count("without the store's model") == 1
    assert found(server, "how do I peel an apple?") == ["apple"]
    assert server.log.read_text().count("without the store's model") == 1


@pytest.mark.parametrize("engine", ["whoosh", "tantivy"])
def test_a_replaced_index_is_freed_without_waiting_for_the_collector(engine, request):
    gc.disable()
    request.addfinalizer(gc.enable)
    add("apple")
    with Store("hitsearch.db") as store:
        store.index(engine=engine)
        store.query("apple")
        old = store._manager.search(lambda view: weakref.ref(view.index))
        add("pear")
        assert old() is not None
        assert store.query("pear").results
        assert old() is None


def test_a_broken_store_is_explained_to_the_owner_and_not_to_visitors(serve):
    server = serve()
    Path("hitsearch.db").write_text("not a database")
    for path in ("?q=apple", "api/stats", "healthz"):
        assert "hitsearch.db" not in server.get(path, status=503).text
    assert "hitsearch.db is not a hitsearch store" in server.log.read_text()


def test_a_port_in_use_is_one_line(run):
    add("apple")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        (line,) = run("serve", "--port", port, status=1).stderr.splitlines()
    assert f"port {port}: address already in use; choose another with --port" in line


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--db", "missing.db"], "no store at missing.db"),
        (["--cors", "example.org"], "--cors takes an origin"),
        (["--cors", "https://example.org/docs"], "--cors takes an origin"),
        (["--cors", "https://*.example.org"], "--cors takes an origin"),
        (["--host", "a..b"], "not a known host"),
    ],
)
def test_a_bad_option_stops_it_at_once(run, arguments, cause):
    add("apple")
    assert cause in run("serve", "--port", 0, *arguments, status=1).stderr


@pytest.mark.parametrize("path", ["", "api/stats", "static/base.css", "opensearch.xml"])
def test_a_foreign_host_header_is_refused(demo, path):
    for host in ("rebound.example", "localhost.example:80", "127.0.0.1.example", "a@localhost", ""):
        assert demo.request("GET", path, {"Host": host}).status_code == 403, host
    for host in ("localhost:9000", "LOCALHOST", "docs.localhost", "[::1]:8000", "127.0.0.2"):
        assert demo.request("GET", path, {"Host": host}).status_code == 200, host


def test_a_shared_server_answers_to_any_name_and_cors_may_allow_any_site():
    # In this process, since a test must not listen beyond loopback.
    with Store("hitsearch.db") as store:
        client = create_app(lambda: Served(store), loopback=False, cors=["*"]).test_client()
        response = client.get("/api/stats", headers={"Host": "search.example"})
        for path in ("/", "/?q=a", "/report", "/api/report"):
            assert client.get(path).status_code == 200, f"{path} fails on an empty store"
    assert (response.status_code, response.access_control_allow_origin) == (200, "*")


@pytest.mark.parametrize("path", ["?q=jaguar", "api/stats", "static/icon.svg", "none", "?page=x"])
def test_every_answer_has_a_strict_policy(demo, path):
    headers = demo.request("GET", path).headers
    policy = dict(rule.split(" ", 1) for rule in headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["frame-ancestors"] == policy["base-uri"] == "'none'"
    assert set(policy.values()) == {"'none'", "'self'"}
    assert headers["X-Content-Type-Options"] == "nosniff"


def test_cors_opens_only_the_api_and_only_to_the_named_site(demo, odd):
    def allowed(server, path, origin, method="GET"):
        return server.request(method, path, {"Origin": origin}).headers.get(
            "Access-Control-Allow-Origin"
        )

    site = "https://docs.example.org"
    assert allowed(odd, "api/stats", site) == site
    assert allowed(odd, "api/stats", site, "OPTIONS") == site
    assert allowed(odd, "api/search", site) == site, "the site must be able to read a 400"
    assert odd.get("api/stats").headers["Vary"] == "Origin"
    assert allowed(odd, "api/stats", site + ".example") is None
    assert allowed(odd, "?q=comet", site) is None
    assert allowed(demo, "api/stats", site) is None
