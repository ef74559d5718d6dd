import gzip
import json

import pytest

from hitsearch import Link
from tests.building import SITE, found, write_jsonl

RECORDS = [
    {"url": SITE + "a", "title": "Café", "text": "one", "links": ["b", "http://[bad", 7]},
    {"url": SITE + "b", "title": None, "text": "two", "links": [{"url": "/a#x", "anchor": "back"}]},
]
LINES = [json.dumps(record, ensure_ascii=False) for record in RECORDS]


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(LINES).encode(),
        "\r\n\r\n".join(LINES).encode("utf-8-sig"),
        "\r".join(LINES).encode("utf-16"),
        "\n".join(LINES).encode("cp1252"),
        gzip.compress("\n".join(LINES).encode()),
        "\n".join(LINES).replace('"url"', '"URL"').replace('"title"', '"Title"').encode(),
        json.dumps(RECORDS).encode(),
        json.dumps(RECORDS, indent=2).encode(),
        ("[\n" + ",\n".join(LINES) + "\n]").encode(),
    ],
    ids=["plain", "bom", "utf16", "cp1252", "gzip", "case", "array", "indented", "array-lines"],
)
def test_saved_forms_give_the_same_pages(store, tmp_path, content):
    (tmp_path / "pages").write_bytes(content)
    assert store.index("pages").added == 2
    first, second = store.page(SITE + "a"), store.page(SITE + "b")
    assert (first.title, first.text, first.links) == ("Café", "one", (Link(SITE + "b"),))
    assert second.links == (Link(SITE + "a", "back"),)


def test_pages_that_leave_the_file_leave_the_store(store, tmp_path):
    store.index(write_jsonl(tmp_path / "p.jsonl", RECORDS))
    assert store.index(write_jsonl(tmp_path / "p.jsonl", RECORDS[:1])).removed == 1
    assert found(store, "two") == []


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"url": "https://site.example/b", "te', "not valid JSON"),
        ("7", "not a JSON object"),
        ('{"title": "x"}', 'no "url"'),
        ('{"url": "b", "text": "x"}', "not a full http"),
        ('{"url": "https://site.example/b", "body": "x"}', 'no "title", "text" or "links"'),
        ('{"url": "https://site.example/b", "text": ["x"]}', '"text" is not a string'),
        ('{"url": "https://site.example/b", "links": "a"}', '"links" is not a list'),
    ],
)
def test_a_broken_line_is_named_and_nothing_is_lost(run, store, tmp_path, line, cause):
    store.index(write_jsonl(tmp_path / "p.jsonl", RECORDS))
    (tmp_path / "p.jsonl").write_text(f'{LINES[0]}\n{line}\n{{"url": "{SITE}c", "text": "x"}}\n')
    error = run("index", "p.jsonl", status=1).stderr.splitlines()[-1]
    assert "p.jsonl, line 2" in error
    assert cause in error
    assert store.stats().pages == 3


def test_text_under_another_key_is_pointed_out_once(run, tmp_path):
    records = [{"url": SITE + name, "title": "A", "body": "words"} for name in "ab"]
    notes = run("index", write_jsonl(tmp_path / "p.jsonl", records)).stderr
    assert notes.count('has no "text", and its "body" is not read') == 1


def test_standard_input_with_relative_urls(run, store):
    run("index", "-", "--base-url", SITE, stdin='{"url": "a", "text": "first"}')
    run("index", "-", "--base-url", SITE, stdin='{"url": "b", "text": "second"}')
    assert sorted(found(store, "first second")) == ["a", "b"]


def test_characters_that_sqlite_cannot_hold_do_no_harm(store, tmp_path):
    record = {"url": SITE, "title": "\ud800", "text": "a\0b survivor", "links": ["\ud800", "x"]}
    store.index(write_jsonl(tmp_path / "p.jsonl", [record]))
    assert found(store, "survivor") == [""]


def test_optional_keys_and_a_number_too_long_for_python(store, tmp_path):
    path = tmp_path / "pages.jsonl"
    known = '"url": "https://a.example/a", "text": "x", "language": "DE", "description": "D"'
    path.write_text(f'{{{known}, "canonical": "b", "id": {"1" * 5000}}}')
    store.index(path)
    page = store.page("https://a.example/a")
    assert (page.language, page.description, page.canonical) == ("de", "D", "https://a.example/b")
