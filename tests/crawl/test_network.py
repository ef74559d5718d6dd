"""The address guard, secrets, proxies and TLS, behind the fake resolver and transport."""

import base64
import ssl
from pathlib import Path

import pytest
import trustme

from tests.crawl.server import html, redirect, sitemap

PUBLIC, OTHER_PUBLIC = "93.184.216.34", "93.184.216.35"
SEED = "http://site.example"
PRIVATE_HOSTS = [
    *("127.0.0.1", "localhost", "0x7f.1", "2130706433", "0.0.0.0", "10.1.2.3", "172.16.0.1"),
    *("192.168.1.1", "169.254.7.7", "100.64.0.1", "224.0.0.1", "[::1]", "[::]", "[fe80::1]"),
    *("[fd00::1]", "[fec0::1]", "[::ffff:10.0.0.1]", "[64:ff9b::a00:1]", "[2002:a00:1::]"),
    "inside.example",
]


@pytest.fixture
def public(serve, network):
    site = serve({"/": html("Home")})
    network.host("site.example", PUBLIC, site)
    network.names["inside.example"] = [["10.0.0.5"]]
    return site


@pytest.mark.parametrize("way", ["link", "redirect", "sitemap"])
def test_a_public_site_cannot_lead_to_a_private_address(public, run, network, way):
    targets = [f"http://{host}:{8000 + n}/" for n, host in enumerate(PRIVATE_HOSTS)]
    hops = {f"/{n}": redirect(target) for n, target in enumerate(targets)}
    public.routes |= {
        "link": {"/": html("Home", *targets)},
        "redirect": {"/": html("Home", *hops)} | hops,
        "sitemap": {"/sitemap.xml": " ", "/robots.txt": "Sitemap: " + "\nSitemap: ".join(targets)},
    }[way]
    notes = run("crawl", SEED, "--hops", 1, "--delay", 0).stderr
    assert f"Skipped {len(targets)}: a private address" in notes
    assert set(network.attempts) == {(PUBLIC, 80)}


@pytest.mark.parametrize("path", ["/", "/robots.txt"])
def test_nor_can_its_seed_or_robots_file_redirect_to_one(public, run, network, path):
    public.routes[path] = redirect("http://inside.example/")
    assert "a private address" in run("crawl", SEED, "--delay", 0, status=1).stderr
    assert set(network.attempts) == {(PUBLIC, 80)}


def test_a_name_that_turns_private_is_refused(public, run, network):
    def answer_and_close(handler):
        handler.send_error(404)

    public.routes["/robots.txt"] = answer_and_close
    network.names["site.example"] = [[PUBLIC], ["10.0.0.5"]]
    assert "a private address" in run("crawl", SEED, "--delay", 0, status=1).stderr
    assert network.attempts == [(PUBLIC, 80)]


def test_only_the_public_part_of_a_mixed_answer_is_used(public, run, network):
    network.names["site.example"] = [["10.0.0.5", OTHER_PUBLIC, PUBLIC]]
    run("crawl", SEED, "--delay", 0)
    assert set(network.attempts) == {(OTHER_PUBLIC, 80), (PUBLIC, 80)}


def test_the_address_actually_connected_to_is_checked(public, run, network):
    network.peers[PUBLIC] = "10.0.0.5"
    assert "a private address" in run("crawl", SEED, "--delay", 0, status=1).stderr
    assert public.log == []


def test_a_local_seed_is_allowed_but_lends_nothing_to_public_pages(public, serve, run, network):
    wiki = serve({"/": html("Wiki", SEED, "http://169.254.7.7/")})
    network.host("wiki.example", "10.0.0.9", wiki)
    public.routes["/"] = html("Home", "http://inside.example/", "http://wiki.example:6379/")
    notes = run("crawl", "http://wiki.example/", "--hops", 2, "--delay", 0).stderr
    assert "Found 2 pages" in notes
    assert set(network.attempts) == {("10.0.0.9", 80), (PUBLIC, 80)}


def test_headers_go_to_the_seeds_origins_only_and_are_never_kept(serve, run, tmp_path):
    linked, moved_to = serve({"/": html("linked")}), serve({"/": html("moved")})
    site = serve({"/": html("Home", linked.url, "out"), "/out": redirect(linked.url)})
    moving = serve({"/": redirect(moved_to.url), "/robots.txt": redirect(f"{linked.url}/r")})
    result = run("crawl", site.url, moving.url, "--hops", 1, "--header", "cookie:  id=s3cret")
    assert {request.headers["Cookie"] for request in site.log + moving.log} == {"id=s3cret"}
    for other in (linked, moved_to):
        assert {request.headers["Cookie"] for request in other.log} == {None}
    files = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert b"s3cret" not in files + result.output.encode()


def test_a_password_in_the_seed_logs_in_and_is_not_kept(serve, run):
    site = serve({"/": html("Home")})
    result = run("crawl", site.url.replace("//", "//me:s3cret%21@"))
    login = "Basic " + base64.b64encode(b"me:s3cret!").decode()
    assert {request.headers["Authorization"] for request in site.log} == {login}
    assert b"s3cret" not in Path("hitsearch.db").read_bytes() + result.output.encode()


@pytest.mark.parametrize(
    ("header", "status"), [("s3cret", 2), ("A: s3cret\r\nB: c", 1), ("s3cret x: y", 1)]
)
def test_a_malformed_header_is_refused_without_being_shown(serve, run, header, status):
    error = run("crawl", serve().url, "--header", header, status=status).stderr
    assert "Name: value" in error
    assert "s3cret" not in error.lower()


def test_proxies_come_from_the_environment(serve, run, network, stored, monkeypatch):
    links = ("a", "http://10.0.0.5/", "http://inside.example/", "http://localhost/")
    proxy = serve({f"{SEED}/": html("Home", *links), f"{SEED}/a": html("a")})
    direct = serve({"/": html("direct")})
    network.names["inside.example"] = [["10.0.0.5"]]
    monkeypatch.setenv("HTTP_PROXY", proxy.url)
    monkeypatch.setenv("NO_PROXY", direct.server_address[0])
    notes = run("crawl", SEED, direct.url, "--hops", 1, "--delay", 0).stderr
    assert (stored(SEED), stored(direct)) == (["/", "/a"], ["/"])
    assert all(request.path.startswith(SEED) for request in proxy.log)
    assert "Skipped 3: a private address" in notes


def test_a_dead_proxy_is_named_without_its_password(run, monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", "http://me:s3cret@127.0.0.1:9")
    error = run("crawl", SEED, "--delay", 0, status=1).stderr
    assert "the proxy refused or did not answer" in error
    assert "s3cret" not in error


def test_an_unknown_name_is_the_cause(run):
    assert "host name not found" in run("crawl", SEED, status=1).stderr


def test_tls_is_verified_against_the_ca_bundle(serve, run, network, stored, monkeypatch):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("site.example").configure_cert(context)
    authority.cert_pem.write_to_path("ca.pem")
    site = serve({"/": html("Home"), "/a": html("a")}, tls=context)
    site.routes["/sitemap.xml"] = sitemap("https://site.example/a")
    plain = serve({"/": redirect("https://site.example/")})
    network.host("site.example", PUBLIC, site, 443)
    network.host("site.example", PUBLIC, plain)
    network.names["impostor.example"] = [[PUBLIC]]

    assert "untrusted TLS certificate" in run("crawl", "site.example", status=1).stderr
    assert plain.log == []
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", "missing.pem")
    assert "missing.pem" in run("crawl", "https://site.example", status=1).stderr
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", "ca.pem")
    assert "untrusted" in run("crawl", "https://impostor.example", status=1).stderr
    run("crawl", SEED, "--delay", 0, "--header", "X-Key: 1")
    assert stored("https://site.example") == ["/", "/a"]
    assert {request.headers["X-Key"] for request in site.log} == {"1"}
