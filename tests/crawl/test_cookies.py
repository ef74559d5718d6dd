"""Cookies and session ids."""

import secrets
from pathlib import Path

import pytest

from tests.crawl.server import html, redirect, reply

PATHS = ("/", "/a", "/b")


def by_cookie(site, name, stranger):
    """Serve three pages to a visitor with the cookie, and `stranger(path)` to any other."""

    def route(handler):
        known = f"{name}=" in handler.headers.get("Cookie", "")
        (reply(html(handler.path, *PATHS)) if known else stranger(handler.path))(handler)

    site.routes |= dict.fromkeys(PATHS, route)


@pytest.mark.parametrize(
    ("name", "form"),
    [("PHPSESSID", "?PHPSESSID={}"), ("JSESSIONID", ";jsessionid={}"), ("shop", "?shop={}")],
)
def test_session_ids_are_neither_requested_nor_stored(serve, run, stored, name, form):
    site, secret = serve(), "7" + secrets.token_hex(12)
    links = [path + form.format(secret) for path in PATHS]
    by_cookie(site, name, lambda path: reply(html(path, *links), Set_Cookie=f"{name}={secret}"))
    run("crawl", site.url)
    assert site.fetched() == stored(site) == list(PATHS)
    assert not any(
        secret.encode() in file.read_bytes() for file in Path().glob("*.db*") if file.is_file()
    )


def test_a_site_that_insists_on_an_id_in_the_url_gets_it(serve, run, stored, sql):
    site = serve({"/": redirect("/;jsessionid=s3cret", 302), "/;jsessionid=s3cret": html("Home")})
    run("crawl", site.url)
    assert stored(site) == ["/"]
    assert "s3cret" not in str(sql("SELECT * FROM frontier JOIN urls USING (id)"))


@pytest.mark.parametrize(
    "stranger",
    [
        lambda path: reply("", 302, Location=path, Set_Cookie="seen=1"),
        lambda path: reply("", 302, Location="/cookies-needed", Set_Cookie="seen=1"),
        lambda path: redirect(f"/gate?back={path}", 302),
    ],
)
def test_a_cookie_check_is_passed_on_every_run(serve, run, stored, stranger):
    site = serve()
    by_cookie(site, "seen", stranger)
    site.otherwise = lambda path: (
        "back=" in path and reply("", 302, Location=path.split("=")[1], Set_Cookie="seen=1")
    )
    run("crawl", site.url)
    assert stored(site) == list(PATHS)
    assert "3 unchanged, 0 removed" in run("crawl", site.url, "--refresh").stderr


def test_a_loop_that_sets_cookies_is_still_a_loop(serve, run):
    def to(target):
        return lambda h: reply("", 302, Location=target, Set_Cookie=f"c{len(site.log)}=1")(h)

    site = serve({"/": to("/a"), "/a": to("/")})
    assert "redirect loop" in run("crawl", site.url, status=1).stderr
    assert len(site.log) < 10


def test_cookies_are_scoped_as_in_a_browser(serve, run, network):
    hosts = ("a.co.uk", "sub.a.co.uk", "b.co.uk", "ba.co.uk")
    sites = {host: serve({"/": html(host), "/in/": html("in")}) for host in hosts}
    for number, (host, site) in enumerate(sites.items(), 1):
        network.host(host, f"93.184.216.{number}", site)
    cookies = ["host=1", "wide=1; Domain=a.co.uk", "in=1; Path=/in", "mine=theirs"]
    cookies += ["suffix=1; Domain=co.uk", "other=1; Domain=b.co.uk", "tls=1; Secure"]
    cookies += ["old=1; Max-Age=0", "odd=1; Expires=\xff; Max-Age=x; Port=a", "="]
    home = html("Home", "/in/", *(f"http://{host}/" for host in hosts))
    sites["a.co.uk"].routes["/"] = reply(home, Set_Cookie=cookies)
    run("crawl", "http://a.co.uk/", "--hops", 1, "--delay", 0, "--header", "Cookie: mine=ours")

    def sent(host, path):
        header = sites[host].requests_for(path)[0].headers.get("Cookie", "")
        return sorted(filter(None, header.split("; ")))

    assert sent("a.co.uk", "/in/") == ["host=1", "in=1", "mine=ours", "wide=1"]
    assert sent("a.co.uk", "/sitemap.xml") == ["host=1", "mine=ours", "wide=1"]
    assert [sent(host, "/") for host in hosts[1:]] == [["wide=1"], [], []]
