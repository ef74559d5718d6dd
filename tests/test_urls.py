import random

import pytest

from hitsearch import HitsearchError
from hitsearch.urls import normalize, resolve


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("HTTP://Example.ORG:80/a/../b#top", "http://example.org/b"),
        ("https://example.org", "https://example.org/"),
        ("https://example.org/dir/index.html", "https://example.org/dir/"),
        ("https://example.org/index.html?a=1", "https://example.org/?a=1"),
        ("https://example.org/%7euser/a b/é", "https://example.org/~user/a%20b/%C3%A9"),
        ("https://bücher.example/", "https://xn--bcher-kva.example/"),
        ("https://me:secret@example.org/a@b", "https://example.org/a@b"),
        ("https://example.org/?utm_source=x&id=7&fbclid=y", "https://example.org/?id=7"),
        ("https://example.org/a?PHPSESSID=abc&id=7", "https://example.org/a?id=7"),
        ("https://example.org/a;jsessionid=A1.node2?id=7", "https://example.org/a?id=7"),
        (f"https://example.org/(S({'a1' * 12}))/a.aspx", "https://example.org/a.aspx"),
        (f"https://example.org/?t=7&sid={'a1' * 16}", "https://example.org/?t=7"),
        ("https://example.org/?sid=12&session_id=3", "https://example.org/?sid=12&session_id=3"),
        ("file:///docs/", "file:///docs/index.html"),
    ],
)
def test_spellings_of_one_page_agree(given, expected):
    assert normalize(given) == expected


@pytest.mark.parametrize(
    "path",
    ["a%23b", "a%25b", "a%2Fb", "%2541", "?a", "?b=2&a=1", "?a=", "?", "a//b", "A", "myindex.html"],
)
def test_the_resource_never_changes(path):
    assert normalize("https://example.org/" + path) == "https://example.org/" + path


def test_normalising_twice_changes_nothing():
    pieces = ["/", ".", "..", "%", "%2e", "%2E", "%25", "%34", "41", "?", "&", "#", "@", " ", "é"]
    pieces += ["index.html", "%69ndex.html", "utm_id=1", "%75tm_id=1", "\\", "a", ";jsessionid=1"]
    rng = random.Random(0)
    for _ in range(5000):
        start = rng.choice(["https://example.org/", "file:///"])
        once = normalize(start + "x" + "".join(rng.choices(pieces, k=rng.randrange(8))))
        assert normalize(once) == once


@pytest.mark.parametrize("reference", ["http://[bad", "javascript:go()", "mailto:a@b", "http://"])
def test_a_reference_to_no_page_resolves_to_nothing(reference):
    assert resolve(reference, "https://example.org/") is None


def test_a_partial_url_is_an_error():
    with pytest.raises(HitsearchError, match="not a full"):
        normalize("docs/page.html")
