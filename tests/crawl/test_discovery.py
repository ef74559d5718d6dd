"""Ways to a page other than a plain link, and pages other than plain HTML."""

import gzip

import pytest

from hitsearch import Store
from tests.crawl.server import html, reply, sitemap

RSS = """<?xml version="1.0"?><rss><channel><link>{0}/channel</link>
<item><description><![CDATA[<link>{0}/quoted</link>]]></description><link>{0}/p/a?x=1&amp;y=2</link>
</item><item><guid isPermaLink="true">{0}/p/b</guid></item></channel></rss>"""
ATOM = """<feed xmlns="http://www.w3.org/2005/Atom"><link href="{0}/channel"/>
<entry><link href="{0}/edit" rel="edit"/><summary/><link href='{0}/p/a?x=1&amp;y=2'/></entry>
<entry><content type="html">x</content><link rel="alternate" href="/p/b"/></entry></feed>"""
PDF = b"""%PDF-1.4
1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj
2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj
3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 99 99]/Contents 4 0 R>>endobj
4 0 obj<</Length 40>>stream
BT /F1 9 Tf 9 9 Td (Berth permit) Tj ET
endstream endobj
trailer<</Root 1 0 R>>"""
LISTED = ("{0}/p/a?x=1&y=2", "{0}/p/b")


@pytest.mark.parametrize(
    ("seed", "text", "encode"),
    [
        ("/sitemap.txt", "\r".join(LISTED), lambda text: text.encode("utf-16")),
        ("/sitemap.php", "<!-- <p> -->" + sitemap(*LISTED), str.encode),
        ("/maps/all", sitemap(*LISTED), lambda text: gzip.compress(text.encode())),
        ("/maps/index", sitemap("{0}/maps/part", root="sitemapindex"), str.encode),
        ("/feed/", RSS, str.encode),
        ("/atom.xml", ATOM, str.encode),
    ],
    ids=range(6),
)
def test_a_seed_may_be_any_sitemap_or_feed(serve, run, seed, text, encode):
    site = serve({"/p/a?x=1&y=2": html("a"), "/p/b": html("b", "c"), "/p/c": html("c")})
    site.routes[seed] = reply(encode(text.format(site.url)))
    site.routes["/maps/part"] = sitemap(*LISTED).format(site.url)
    assert "3 added" in run("crawl", site.url + seed).stderr
    assert set(site.fetched()) - {seed, "/maps/part"} == {"/p/a?x=1&y=2", "/p/b", "/p/c"}
    assert "3 unchanged" in run("crawl", site.url + seed, "--refresh").stderr


def test_a_page_about_feeds_is_a_page(serve, run, stored):
    site = serve({"/a.xml": html("Feeds", text="<xmp><rss><item><link>/b</link></xmp>")})
    run("crawl", f"{site.url}/a.xml")
    assert stored(site) == ["/a.xml"]


def test_sitemap_entries_out_of_scope_are_counted(serve, run):
    site = serve({"/d/": html("Home")})
    elsewhere = ("https://live.example/a", "https://live.example/b", f"{site.url}/blog")
    site.routes["/sitemap.xml"] = sitemap(*elsewhere)
    notes = run("crawl", f"{site.url}/d/").stderr
    assert f"2: listed in a sitemap, but on another host (such as {elsewhere[0]})" in notes
    assert "1: listed in a sitemap, but outside the seed's folder" in notes


def test_frames_next_links_and_refreshes_are_followed(serve, run, stored):
    noscript = '<noscript><meta http-equiv="refresh" content="0;url=/nojs"></noscript>'
    routes = {
        "/": html("Home", head=noscript, text='<iframe src="frame"></iframe>'),
        "/frame": html("frame", head='<link rel="next" href="next">'),
        "/next": reply("<p>Moved.", Refresh="0; url=last"),
        "/last": reply(
            html("l", "?t=ä").encode("latin-1"), Content_Type="text/html;charset=latin1"
        ),
        "/last?t=%E4": html("query"),
    }
    site = serve(routes)
    run("crawl", site.url)
    assert stored(site) == ["/", "/frame", "/last", "/last?t=%E4"]


def test_pages_that_end_like_files_are_found_and_real_files_cost_few_requests(serve, run, stored):
    pages = [f"/wiki/File:{n}.jpg" for n in range(8)]
    images = [f"/images/{n % 7}/{n}.jpg" for n in range(40)]
    site = serve({"/": html("Home", *images, *pages)} | {path: html(path) for path in pages})
    site.routes |= dict.fromkeys(images, reply("JFIF", Content_Type="image/jpeg"))
    assert "Skipped 37: not requested" in run("crawl", site.url, "--delay", 0.001).stderr
    assert stored(site) == ["/", *pages]
    assert len(site.fetched()) == 12


def test_pdfs_are_pages_and_a_header_gives_the_language(serve, run):
    site = serve({"/": reply(html("Hafen", "a.pdf", "b.pdf"), Content_Language="de")})
    site.routes["/a.pdf"] = reply(PDF, Content_Type="application/pdf")
    site.routes["/b.pdf"] = reply(b"%PDF-1.4 torn", Content_Type="application/pdf")
    assert "a damaged PDF" in run("crawl", site.url).stderr
    with Store("hitsearch.db") as store:
        assert store.page(site.url).language == "de"
        assert store.page(f"{site.url}/a.pdf").text == "Berth permit"
