import gzip
import io
import json
import subprocess
import sys
import zipfile
from itertools import permutations
from pathlib import Path

import pytest
from warcio.statusandheaders import StatusAndHeaders
from warcio.warcwriter import WARCWriter

from hitsearch import Store
from tests.extract.reading import pdf

SITE = "http://site.example"


def record(path, body="", day=1, status=200, kind="response", warc=None, **http):
    """Return one uncompressed record. Underscores in header names stand for hyphens."""
    body = body.encode() if isinstance(body, str) else body
    fields = [(n.replace("_", "-"), v) for n, v in ({"Content_Type": "text/html"} | http).items()]
    output = io.BytesIO()
    writer = WARCWriter(output, gzip=False)
    made = writer.create_warc_record(
        SITE + path,
        kind,
        payload=io.BytesIO(body),
        length=len(body),
        warc_content_type="text/html" if kind == "resource" else "",
        warc_headers_dict={"WARC-Date": f"2020-01-{day:02}T00:00:00Z"} | (warc or {}),
        http_headers=None
        if kind == "resource"
        else StatusAndHeaders(f"{status} X", fields, "HTTP/1.1"),
    )
    writer.write_record(made)
    return output.getvalue()


def page(path, title, *links, day=1, **more):
    anchors = "".join(f'<a href="{link}">link</a>' for link in links)
    digest = {"WARC-Payload-Digest": f"sha1:{title}"}
    return record(path, f"<title>{title}</title><p>words{anchors}", day, warc=digest, **more)


def revisit(path, title, day, of=None):
    refers = {
        "WARC-Payload-Digest": f"sha1:{title}",
        "WARC-Refers-To-Target-URI": SITE + (of or path),
    }
    return record(path, day=day, kind="revisit", warc=refers)


def moved(path, target, day=1):
    return record(path, day=day, status=301, Location=target)


def archive(*records, name="a.warc"):
    packed = map(gzip.compress, records) if name.endswith(".gz") else records
    Path(name).write_bytes(b"".join(packed))
    return name


def look_up(*paths, db="hitsearch.db"):
    """Return the path and title of the page that each path stands for."""
    with Store(db) as store:
        pages = [store.page(SITE + path) for path in paths]
    return [found and (found.url.removeprefix(SITE), found.title) for found in pages]


@pytest.mark.parametrize(
    ("name", "pages", "word", "best"),
    [
        ("example.warc.gz", 1, "illustrative", "http://example.com/"),
        ("example-wget-1-14.warc.gz", 1, "illustrative", "http://example.com/"),
        ("example-iana.org-chunked.warc", 1, "protocol", "http://www.iana.org/"),
        ("iana.warc.gz", 16, "time zone database", "http://www.iana.org/time-zones"),
    ],
)
def test_real_archives_are_searchable(run, shared, name, pages, word, best):
    notes = run("index", shared / "archives" / name).stderr
    assert f"{pages} added" in notes
    assert "truncated" not in notes
    results = json.loads(run("query", word, "--rank", "text", "--format", "json").stdout)
    assert results["results"][0]["url"] == best
    assert (
        f"0 added, 0 updated, {pages} unchanged" in run("index", shared / "archives" / name).stderr
    )


@pytest.mark.parametrize("name", ["a.warc", "a.warc.gz", "download", "download.gz", "whole"])
def test_an_archive_is_known_by_its_name_or_its_bytes(run, name):
    archive(page("/", "Home", "a"), page("/a", "A"), name=name)
    if name == "whole":
        Path(name).write_bytes(gzip.compress(Path(name).read_bytes()))
    assert "holds 2 pages and 1 link." in run("index", name).stderr


def test_an_archive_can_be_piped_and_its_text_stays_off_the_terminal():
    command = [sys.executable, "-m", "hitsearch", "index", "-"]
    data = gzip.compress(page("/", "Home") + page("/a \x1b[31m", "Odd"))
    notes = subprocess.run(command, input=data, check=True, capture_output=True).stderr
    assert b"\x1b" not in notes
    assert look_up("/") == [("/", "Home")]


def test_chunked_compressed_and_mislabelled_bodies(run):
    def chunked(data):
        pieces = (data[:9], data[9:], b"")
        return b"".join(b"%x\r\n%s\r\n" % (len(piece), piece) for piece in pieces)

    body, both = (
        "<title>Кот</title>".encode(),
        {"Transfer_Encoding": "chunked", "Content_Encoding": "gzip"},
    )
    records = {
        "/chunked": record("/chunked", chunked(body), Transfer_Encoding="Chunked"),
        "/both": record("/both", chunked(gzip.compress(body)), **both),
        "/decoded": record("/decoded", body, **both),
        "/koi8": record(
            "/koi8", body.decode().encode("koi8-r"), Content_Type="text/html;charset=koi8-r"
        ),
        "/resource": record("/resource", body, kind="resource"),
    }
    run("index", archive(*records.values()))
    assert look_up(*records) == [(path, "Кот") for path in records]


def test_what_is_no_page_is_skipped_with_its_reason(run):
    bomb = gzip.compress(gzip.compress(b" " * (1 << 24)) * 256)
    records = {
        "HTTP 404": page("/404", "Missing", status=404),
        "not HTML": record("/a.png", "PNG", Content_Type="image/png"),
        "marked noindex": page("/hidden", "Hidden", X_Robots_Tag="noindex"),
        "larger than 16 MB": record("/bomb", bomb, Content_Encoding="gzip, gzip"),
        "damaged compressed body": record("/bad", "rubbish", Content_Encoding="gzip"),
        "a revisit of a capture that is not in this archive": revisit("/lost", "Lost", 1),
    }
    notes = run("index", archive(page("/", "Home"), *records.values())).stderr
    assert "Found 1 page" in notes
    assert [reason for reason in records if f"Skipped 1: {reason}" not in notes] == []


OLD, NEW = page("/a", "Old", day=1), page("/a", "New", day=2)
HISTORIES = {
    "latest": ([OLD, NEW], ("/a", "New")),
    "later error": ([NEW, page("/a", "Error", day=3, status=500)], ("/a", "New")),
    "later empty": ([NEW, record("/a", day=3)], ("/a", "New")),
    "later cut": ([NEW, record("/a", "<p>", 3, warc={"WARC-Truncated": "time"})], ("/a", "New")),
    "revisit": ([NEW, revisit("/a", "New", 3)], ("/a", "New")),
    "revisit of older": ([OLD, NEW, revisit("/a", "Old", 3)], ("/a", "Old")),
    "revisit of unknown": ([NEW, revisit("/a", "Other", 3, of="/b")], ("/a", "New")),
    "revisit of another": ([page("/b", "B"), revisit("/a", "B", 2, of="/b")], ("/b", "B")),
    "other changed": (
        [page("/b", "B"), revisit("/a", "B", 2, of="/b"), page("/b", "C", day=3)],
        ("/a", "B"),
    ),
    "moved": ([OLD, moved("/a", "/b", 2), page("/b", "B", day=2)], ("/b", "B")),
    "moved back": ([moved("/a", "/b"), page("/b", "B"), NEW], ("/a", "New")),
    "moved to nothing": ([OLD, moved("/a", "/b", 2)], ("/a", "Old")),
    "moved in a circle": ([OLD, moved("/a", "/b", 2), moved("/b", "/a", 2)], ("/a", "Old")),
    "to itself": ([OLD, moved("/a?utm_source=x", "/a", 2)], ("/a", "Old")),
}


@pytest.mark.parametrize(("records", "expected"), HISTORIES.values(), ids=HISTORIES)
def test_the_latest_good_capture_wins_in_any_order(run, records, expected):
    for number, order in enumerate(permutations(records)):
        run("index", archive(*order), "--db", f"{number}.db")
        assert look_up("/a", db=f"{number}.db") == [expected]
    assert "0 added, 0 updated" in run("index", "a.warc", "--db", "0.db").stderr


@pytest.mark.parametrize(("kept", "other"), [("/d/", "/d/index.html"), ("/d/index.html", "/d/")])
def test_a_redirect_between_spellings_keeps_the_page(run, kept, other):
    run("index", archive(page(kept, "D"), moved(other, kept, 2)))
    assert look_up("/d/") == [("/d/", "D")]


def test_redirects_pass_their_links_on(run):
    refresh = record("/hop", '<meta http-equiv="refresh" content="0; url=/new">')
    run(
        "index", archive(page("/", "Home", "old"), moved("/old", "hop"), refresh, page("/new", "N"))
    )
    with Store("hitsearch.db") as store:
        assert [link.url for link in store.page(SITE).links] == [f"{SITE}/new"]


def test_several_archives_agree_in_any_order(run):
    names = (
        archive(OLD, name="1.warc"),
        archive(NEW, name="2.warc"),
        archive(revisit("/a", "New", 3), moved("/a", "/login", 4), page("/z", "Z"), name="3.warc"),
    )
    for number, order in enumerate(permutations(names)):
        run("index", *order, "--db", f"{number}.db")
        assert look_up("/a", db=f"{number}.db") == [("/a", "New")]


def test_indexing_again_follows_the_archive(run):
    run("index", archive(NEW, page("/b", "B")))
    assert "1 updated, 0 unchanged, 1 removed" in run("index", archive(OLD)).stderr


@pytest.mark.parametrize("name", ["a.warc", "a.warc.gz"])
def test_an_archive_cut_anywhere_keeps_what_was_readable(run, name):
    first = Path(archive(page("/", "Home"), name=name)).read_bytes()
    whole = Path(archive(page("/", "Home"), NEW, name=name)).read_bytes()
    run("index", name, "--db", "full.db")
    for length in range(len(first) + 12, len(whole) - 4, 37):
        Path(name).write_bytes(whole[:length])
        assert f"{name} is truncated or damaged" in run("index", name).stderr
        assert look_up("/") == [("/", "Home")]
    Path(name).write_bytes(whole[: len(first) + 40])
    assert "0 removed" in run("index", name, "--db", "full.db").stderr


def test_a_page_cut_short_does_not_replace_its_whole_self(run):
    whole = record("/a", "<title>A</title><p>" + "word " * 99 + "last")
    run("index", archive(whole))
    run("index", archive(whole[:-50]))
    with Store("hitsearch.db") as store:
        assert store.page(f"{SITE}/a").text.endswith("last")


@pytest.mark.parametrize(
    "data", [b"", b"\x00\xff" * 99, b"WARC/1.0\r\n", b"\x1f\x8bxx", b"<html>\n"]
)
def test_a_file_that_is_no_archive_is_an_error(run, data):
    Path("a.warc").write_bytes(data)
    assert "no pages in a.warc" in run("index", "a.warc", status=1).stderr


def test_a_part_without_pages_does_not_stop_the_run(run):
    image = archive(record("/a.png", "PNG", Content_Type="image/png"), name="meta.warc.gz")
    parts = [image, archive(page("/a", "A")), image]
    assert "holds 1 page" in run("index", *parts).stderr


def test_a_folder_of_parts_is_one_archive(run):
    Path("crawl").mkdir()
    Path("crawl/index.cdx").write_text("not a part")
    archive(revisit("/a", "A", 3), page("/b", "B"), name="crawl/1.warc.gz")
    archive(page("/a", "A"), page("/a", "Changed for a day", day=2), name="crawl/2.warc")
    run("index", "crawl")
    assert look_up("/a", "/b") == [("/a", "A"), ("/b", "B")]

    Path("crawl/1.warc.gz").rename("crawl/1.wacz")
    assert "not a whole WACZ" in run("index", "crawl", status=1).stderr
    assert look_up("/b") == [("/b", "B")]
    Path("crawl/1.wacz").unlink()
    run("index", "crawl")
    assert look_up("/a", "/b") == [("/a", "Changed for a day"), None]


def test_a_site_does_not_take_in_an_archive_that_it_offers(run):
    Path("site").mkdir()
    Path("site/index.html").write_text("Downloads")
    archive(page("/a", "A"), name="site/sample.warc")
    assert "an archive among HTML files" in run("index", "site").stderr
    assert look_up("/a") == [None]


def test_wacz_with_a_pdf_and_a_filter(run):
    permit = record("/p", pdf(["Permit"]), Content_Type="application/pdf")
    with zipfile.ZipFile("a.wacz", "w") as package:
        package.writestr("archive/1.warc.gz", gzip.compress(page("/a", "A") + page("/tag/a", "T")))
        package.writestr("archive/2.warc", permit)
        package.writestr("datapackage.json", "{}")
    run("index", "a.wacz", "--exclude", "/tag/")
    assert look_up("/a", "/p", "/tag/a") == [("/a", "A"), ("/p", "Permit"), None]
