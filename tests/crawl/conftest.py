import socket
import sqlite3
from contextlib import closing
from ipaddress import ip_address

import pytest

from hitsearch.crawl import politeness
from tests.crawl.server import Site


class Network:
    """A fake resolver and transport. Only the test's own servers are ever connected to."""

    def __init__(self):
        #: Each name's answers in turn; the last one repeats.
        self.names = {"localhost": [["127.0.0.1"]]}
        self.servers = {}
        #: The peer that a connection to an IP address turns out to have, if it is another.
        self.peers = {}
        self.attempts = []

    def host(self, name, ip, site, port=80):
        self.names[name] = [[ip]]
        self.servers[ip, port] = site

    def getaddrinfo(self, host, port, *_, **__):
        try:
            ips = [str(ip_address(host))]
        except ValueError:
            if host not in self.names:
                raise socket.gaierror(socket.EAI_NONAME, "no such name") from None
            answers = self.names[host]
            ips = answers.pop(0) if len(answers) > 1 else answers[0]
        return [(socket.AF_INET, socket.SOCK_STREAM, 0, "", (ip, port)) for ip in ips]

    def create_connection(self, address, timeout=None, **_):
        self.attempts.append(address)
        if address not in self.servers:
            raise ConnectionRefusedError(111, "Connection refused")
        peer = self.peers.get(address[0], address[0]), address[1]

        class Disguised(socket.socket):
            def getpeername(self):
                return peer

        sock = Disguised()
        sock.settimeout(timeout)
        sock.connect(self.servers[address].server_address)
        return sock


@pytest.fixture(autouse=True)
def network(monkeypatch):
    fake = Network()
    monkeypatch.setattr(socket, "getaddrinfo", fake.getaddrinfo)
    monkeypatch.setattr(socket, "create_connection", fake.create_connection)
    monkeypatch.setattr("urllib3.util.connection.create_connection", fake.create_connection)
    monkeypatch.setattr(politeness, "BACKOFF_SECONDS", 0.02)
    for name in ("NO_PROXY", "no_proxy", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)
    return fake


@pytest.fixture
def serve(network):
    """Start a site. Each gets the next loopback address, where the system has more than one."""
    sites = []

    def start(routes=(), tls=None):
        try:
            site = Site(routes, f"127.0.0.{len(sites) + 1}", tls)
        except OSError:
            site = Site(routes, "127.0.0.1", tls)
        sites.append(site)
        network.servers[site.server_address] = site
        return site

    yield start
    for site in sites:
        site.close()


@pytest.fixture
def sql():
    def select(query, db="hitsearch.db"):
        with closing(sqlite3.connect(db)) as connection:
            return connection.execute(query).fetchall()

    return select


@pytest.fixture
def stored(sql):
    """List the paths of a site's stored pages."""

    def paths(site):
        base = getattr(site, "url", site)
        rows = sql("SELECT url FROM pages JOIN urls USING (id) ORDER BY url")
        return [url.removeprefix(base) for (url,) in rows if url.startswith(base + "/")]

    return paths


@pytest.fixture
def contents(sql):
    """Describe a store without the ids and revisions, which depend on the order of arrival."""

    def describe(db):
        def name(column):
            return f"(SELECT url FROM urls WHERE urls.id = {column})"

        queries = {
            "pages": f"SELECT {name('pages.id')}, title, headings, fragments, text FROM pages",
            "links": f"SELECT {name('source')}, position, {name('target')}, {name('written')},"
            " nofollow, navigation, draw, anchor FROM links",
            "aliases": f"SELECT {name('aliases.id')}, {name('target')} FROM aliases",
            "frontier": f"SELECT {name('frontier.id')}, depth, outcome, status FROM frontier",
        }
        return {table: sorted(sql(query, db)) for table, query in queries.items()}

    return describe
