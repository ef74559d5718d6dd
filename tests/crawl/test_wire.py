"""Answers that a browser reads and `http.client` alone does not."""

import gzip

import pytest

from hitsearch import Store
from tests.crawl.server import html, reply

HINTS = b"HTTP/1.1 103 Early Hints\r\nLink: </s.css>; rel=preload\r\n\r\n"
PAGE = html("/a").encode()


def answer(*lines, body=PAGE, status=b"200 OK", length=None):
    length = b"Content-Length: %d" % (length or len(body))
    return b"\r\n".join([b"HTTP/1.1 " + status, *lines, length, b"", body])


def sending(data):
    return lambda handler: handler.wfile.write(data)


@pytest.mark.parametrize(
    "data",
    [
        HINTS + answer(),
        b"HTTP/1.1 102 Processing\r\n\r\n" + HINTS * 2 + answer(),
        b"\r\n" + answer(),
        answer(b"X Bad: 1", b"Content-Encoding: gzip", body=gzip.compress(PAGE)),
        answer(b"no colon", b"\xe2\x80\x98x: 1", b"X-Folded: a", b" b"),
        answer(*(b"X-%d: 1" % n for n in range(150))),
    ],
    ids=range(6),
)
def test_each_page_is_stored_under_its_own_url(serve, run, data):
    site = serve({"/": html("/", "a", "b"), "/a": sending(data), "/b": html("/b")})
    run("crawl", site.url, "--delay", 0.001)
    with Store("hitsearch.db") as store:
        assert [store.page(site.url + path).title for path in ("/a", "/b")] == ["/a", "/b"]
    assert site.fetched() == ["/", "/a", "/b"]


@pytest.mark.parametrize(
    ("data", "reused"),
    [
        (HINTS + answer(), True),
        (answer() + b"HTTP/1.1 200 OK\r\n", False),
        (answer(b"Content Length: 1"), False),
        (answer(status=b"204 No Content", body=b"", length=9), False),
        (answer(status=b"101 Switching Protocols", body=b""), False),
    ],
    ids=range(5),
)
def test_a_connection_in_doubt_is_not_used_again(serve, run, data, reused):
    site = serve({"/": html("/", "a", "b"), "/a": sending(data), "/b": html("/b")})
    run("crawl", site.url, "--delay", 0.001)
    [first], [second] = site.requests_for("/a"), site.requests_for("/b")
    assert (first.client_port == second.client_port) == reused


def test_a_malformed_header_hides_no_other(serve, run, stored):
    site = serve({"/": html("Home", "hidden", "moved"), "/new": html("new")})
    site.routes["/hidden"] = sending(answer(b"X Bad: 1", b"X-Robots-Tag: noindex"))
    site.routes["/moved"] = sending(answer(b"Bad", b"Location: /new", status=b"301 Moved"))
    run("crawl", site.url)
    assert stored(site) == ["/", "/new"]


def test_a_length_from_before_compression_is_accepted(serve, run, stored):
    page = html("Home", text="word " * 99)
    headers = {"Content_Encoding": "gzip", "Content_Length": len(page), "Connection": "close"}
    site = serve({"/": reply(gzip.compress(page.encode()), **headers)})
    run("crawl", site.url)
    assert stored(site) == ["/"]
