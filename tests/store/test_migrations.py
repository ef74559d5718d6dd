"""A store of format 1 becomes one of the current format at its first write."""

import json
import os
import shutil
import signal
import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path

import pytest

from hitsearch import Store
from hitsearch.store import migrations
from hitsearch.store.schema import FORMAT_VERSION
from hitsearch.store.sqlite import connection
from tests.building import page, run_process


@pytest.fixture(autouse=True)
def old(fixtures):
    return Path(shutil.copyfile(fixtures / "stores/format-1.sqlite", "hitsearch.db"))


def rows(path, query):
    with closing(sqlite3.connect(path)) as db:
        return db.execute(query).fetchall()


def contents(path):
    with closing(sqlite3.connect(path)) as db:
        dump = [line for line in db.iterdump() if "_sqlite_migrations" not in line]
        return connection.format_version(db), dump


def migrate_until_killed(path, statements):
    """Migrate in a child process, which is killed before its next statement after so many."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    try:
        db, seen = connection.connect(path), count()
        db.set_trace_callback(
            lambda _: next(seen) == statements and os.kill(os.getpid(), signal.SIGKILL)
        )
        migrations.migrate(db)
        os._exit(0)
    finally:
        os._exit(1)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_at_any_statement_leaves_one_format_whole(old):
    before = contents(old)
    whole = Path(shutil.copyfile(old, "whole.db"))
    assert migrate_until_killed(whole, -1) == 0
    for statements in count():
        assert migrate_until_killed(old, statements) in (0, -signal.SIGKILL)
        if contents(old) != before:
            break
    assert statements > 5
    assert contents(old) == contents(whole)
    assert contents(old)[0] == FORMAT_VERSION
    assert rows(old, "SELECT count(*) FROM pages") == [(3,)]


@pytest.mark.parametrize("is_writable", [True, False])
def test_reading_does_not_upgrade(old, run, monkeypatch, tmp_path, is_writable):
    before = old.read_bytes()
    if not is_writable:
        monkeypatch.setattr(os, "access", lambda path, _: not Path(path).is_relative_to(tmp_path))
    best = json.loads(run("query", "spring tides", "--format", "json").stdout)["results"][0]["url"]
    assert best.endswith("/spring.html")
    for arguments in (["query", "tides", "--explain"], ["similar", best], ["report"], ["export"]):
        assert "neap.html" in run(*arguments).stdout
    assert old.read_bytes() == before
    assert is_writable or list(Path().iterdir()) == [old]


def test_the_user_is_told_once_and_not_of_a_new_store(run):
    Path("a.html").write_text("<title>A</title>")
    told = [
        "crawl --refresh" in run("index", "a.html", "--db", path).stderr
        for path in ("hitsearch.db", "hitsearch.db", "new.db")
    ]
    assert told == [True, False, False]


def test_a_reader_carries_on_through_the_upgrade(old):
    with Store(old) as reader, Store(old) as writer:
        assert reader.query("tides").results
        assert reader.stats().format_version == 1
        writer.add(page("b", "bores " * 5, title="Bores"))
        assert reader.stats().format_version == FORMAT_VERSION
        assert reader.query("bores").results[0].title == "Bores"


def test_the_views_show_pages_and_links_by_url(old):
    with Store(old) as store:
        store.add(page("a", "Text", ["b"], "A", language="de"))
    assert len(rows(old, "SELECT * FROM pages_by_url")) == 4
    assert rows(old, "SELECT url, text FROM pages_by_url WHERE language = 'de'") == [
        (page("a").url, "Text")
    ]
    assert (page("a").url, page("b").url) in rows(old, "SELECT source, target FROM links_by_url")


def test_an_index_of_the_first_release_is_rebuilt(old, run):
    folder = Path("hitsearch.db.index")
    (folder / "build-0/whoosh").mkdir(parents=True)
    (folder / "origin").touch()
    ((number, token),) = rows(old, "SELECT * FROM revisions ORDER BY id DESC LIMIT 1")
    stamp = {
        "layout": 1,
        "engine": "whoosh",
        "revision": {"number": number, "token": token},
        "build": "build-0",
        "replaced": 0,
        "origin": f"{folder.stat().st_ino}-{(folder / 'origin').stat().st_ctime_ns}",
    }
    (folder / "stamp.json").write_text(json.dumps(stamp))
    assert "spring.html" in run("query", "spring tides").stdout
    assert not (folder / "build-0").exists()


def test_a_query_imports_nothing_that_only_writers_need(run):
    run("query", "tides")
    imports = run_process("query", "tides", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    names = {line.rpartition("|")[2].strip() for line in imports.stderr.splitlines()}
    assert names & {"sqlite3", "sqlite_utils", "filelock"} == {"sqlite3"}


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_store_gains_dates_and_facets_as_pages_are_read(old, fixtures, version):
    shutil.copyfile(fixtures / f"stores/format-{version}.sqlite", old)
    with Store(old) as store:
        best = store.query("spring tides", sort="newest").results[0]
        assert (best.date, best.facets) == (None, {})
        store.add(page(best.url, "tides", date="2025-06-01", facets={"tag": ["sea"]}))
        assert [hit.url for hit in store.query("tides tag:sea after:2025").results] == [best.url]
        assert store.stats().pages == 3
