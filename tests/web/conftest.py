import html
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest
import requests
from playwright.sync_api import expect, sync_playwright
from selectolax.lexbor import LexborHTMLParser

from hitsearch import Link, Page, Store

MARKUP = "</title></textarea>\"'><img src=x onerror=alert(1)><script>alert(2)</script>{{7*7}}&amp;"
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]

expect.set_options(timeout=30_000)


@dataclass
class Server:
    process: subprocess.Popen
    url: str
    log: Path

    @property
    def port(self):
        return int(self.url.rstrip("/").rpartition(":")[2])

    def request(self, method, path, headers=None, **parameters):
        with requests.Session() as session:
            session.trust_env = False
            return session.request(method, self.url + path, parameters, headers=headers, timeout=60)

    def get(self, path="", status=200, **parameters):
        response = self.request("GET", path, **parameters)
        assert response.status_code == status, response.text
        return response

    def html(self, path="", **parameters):
        return LexborHTMLParser(self.get(path, **parameters).text)


def hear_ctrl_c():
    # A test run that was started in the background ignores it, and so would its children.
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def running(folder, cache, *arguments, prepare=hear_ctrl_c):
    environment = os.environ | {"XDG_CACHE_HOME": str(cache)}
    environment.pop("HITSEARCH_DB", None)
    command = [sys.executable, "-m", "hitsearch", "serve", "--port", "0", "--workers", "1"]
    command += map(str, arguments)
    log = folder / "serve.log"
    with log.open("w") as stderr:
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stderr=stderr, preexec_fn=prepare
        )
    try:
        deadline = time.monotonic() + 120
        while not (started := re.search(r"Serving at (\S+) ", log.read_text())):
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, "the server never started"
            time.sleep(0.02)
        yield Server(process, started[1], log)
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def serve(tmp_path, cache_home):
    """Start `hitsearch serve` with these arguments, in the test's folder."""
    with ExitStack() as servers:
        yield lambda *arguments, **options: servers.enter_context(
            running(tmp_path, cache_home, *arguments, **options)
        )


@pytest.fixture(scope="session")
def demo(tmp_path_factory, cache_home):
    with running(tmp_path_factory.mktemp("demo"), cache_home) as server:
        yield server


# Not for the session: Playwright's event loop would be in the way of other tests' loops.
@pytest.fixture(scope="module")
def browser():
    # The headless shell opens a page with a third of the work.
    names = ("chromium-headless-shell", "chromium", "chromium-browser")
    chromium = next(filter(None, map(shutil.which, names)), None)
    if chromium is None:
        give_up = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        give_up("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture(scope="session")
def markup():
    return MARKUP


@pytest.fixture(scope="session")
def marked_up_url():
    return "https://a.example/'onmouseover='alert(3)'\"><img src=x>?a=<b>&c=%22"


@pytest.fixture(scope="session")
def odd(tmp_path_factory, cache_home, marked_up_url):
    """Serve a store of awkward pages: some hold markup, and one has 1,500 in-links."""
    folder = tmp_path_factory.mktemp("odd")
    links = [{"url": marked_up_url, "anchor": MARKUP}, "javascript:alert(4)", "file:///etc/hosts"]
    records = [
        {"url": marked_up_url, "title": MARKUP, "text": f"trap {MARKUP}", "links": ["/hub"]},
        {"url": "https://a.example/hub", "title": MARKUP, "text": "trap", "links": links},
        {"url": "https://b.example/", "text": "trap", "links": [*links, "https://a.example/hub"]},
        {"url": "https://example.org/live", "title": "Live", "text": "opens"},
        {"url": "https://demo.example/", "title": "Reserved", "text": "opens"},
        {"url": "file:///docs/a.html", "title": "On disk", "text": "opens"},
    ]
    (folder / "pages.jsonl").write_text("".join(json.dumps(row) + "\n" for row in records))
    text = html.escape(MARKUP)
    (folder / "index.html").write_text(f'<title>{text}</title><p>A <a href="x.html">{text}</a> b')

    def comet(number):
        return f"https://sky.example/{number}"

    crowd = [
        Page(
            comet(n),
            f"Comet {n}, with a title that is much too long for one line of the picture",
            "comet " * (1 + n % 5) + "dust " * (n % 7),
            [Link(comet(m % 1501), "comet") for m in (0, n + 1, n * 7, n * 13, n // 9)],
        )
        for n in range(1501)
    ]
    with Store(folder / "hitsearch.db") as store:
        store.index(folder / "pages.jsonl", folder / "index.html")
        store.add(crowd)
    with running(folder, cache_home, "--cors", "https://Docs.Example.org/") as server:
        yield server
