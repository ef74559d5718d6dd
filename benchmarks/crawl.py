"""Crawl a folder of HTML served on loopback, with hitsearch and two Scrapy spiders in turn.

Times are wall-clock, from the start of each process. Exits with 1 if a crawl's pages or links
differ from those of `hitsearch index`, if hitsearch is under 3 times as fast as the usual spider,
or if its memory grows with ten times the pages. The tuned spider is there for comparison.
"""

import argparse
import json
import multiprocessing
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from statistics import median

from processes import verdict

from hitsearch import Store, urls

MIN_SPEEDUP = 3
COPIES = 10
#: The caches of SQLite and of resolved URLs are bounded, but a small site does not fill them.
MAX_MEMORY_GROWTH = 0.25

# This starts as the command does. The crawl's last report of progress, the only one with a total,
# comes before the text index.
CRAWL = """
import json, os, pathlib, sys, time, psutil
from hitsearch.cli.stores import open_store
from hitsearch.startup import tune_process

tune_process()
process, figures = psutil.Process(), {"memory": 0}

def progress(stage, done, total):
    if stage != "Crawling":
        return
    figures["memory"] = max(figures["memory"], process.memory_info().rss)
    if total is not None:
        figures["crawled"] = time.time()
        print(json.dumps(figures), flush=True)
        if sys.argv[3] == "stop":
            os._exit(0)

with open_store(pathlib.Path(sys.argv[2]), create=True) as store:
    store.crawl(sys.argv[1], max_pages=10**6, progress=progress)
"""


def serve(folder, port):
    """Serve the site at /site/, and copies of it under /copies/ that differ in their titles."""
    files = {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*.html")}

    def body_of(path):
        if path == "/copies/":
            return b"".join(b'<a href="%d/">copy</a>' % n for n in range(COPIES))
        path += "index.html" if path.endswith("/") else ""
        if path.startswith("/site/"):
            return files.get(path.removeprefix("/site/"))
        copy, _, name = path.removeprefix("/copies/").partition("/")
        return files.get(name, b"").replace(b"<title>", f"<title>{copy} ".encode())

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def do_GET(self):
            body = body_of(self.path) or b""
            self.send_response(200 if body else 404)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    ThreadingHTTPServer.request_queue_size = 64
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    port.put(server.server_port)
    server.serve_forever()


@contextmanager
def served(folder):
    port = multiprocessing.Queue()
    server = multiprocessing.Process(target=serve, args=(folder, port), daemon=True)
    server.start()
    try:
        yield f"http://127.0.0.1:{port.get(timeout=60)}"
    finally:
        server.kill()


def timed(*arguments):
    started = time.time()
    command, environment = [sys.executable, *map(str, arguments)], os.environ | {"no_proxy": "*"}
    output = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout
    return started, time.time(), output


def run_hitsearch(url, db, *, text_index=True):
    """Return the seconds spent crawling, those spent on the text index, and the crawl's peak MB."""
    started, ended, output = timed("-c", CRAWL, url, db, "index" if text_index else "stop")
    figures = json.loads(output)
    return figures["crawled"] - started, ended - figures["crawled"], figures["memory"] / 2**20


def run_scrapy(spider, url, output):
    started, ended, _ = timed(Path(__file__).with_name("crawl_spider.py"), spider, url, output)
    return ended - started


def stored_pages(db):
    with closing(sqlite3.connect(db)) as connection:
        return [url for (url,) in connection.execute("SELECT url FROM pages JOIN urls USING (id)")]


def read_store(db):
    with Store(db) as store:
        return {url: store.page(url) for url in stored_pages(db)}


def spider_agrees(output, expected):
    """Scrapy must have the same pages, titles and links, and at least the same text."""
    items = {urls.normalize(item["url"]): item for item in map(json.loads, output.open())}

    def agrees(url, item):
        page, text = expected[url], item["text"].replace(" ", "")
        targets = {urls.page_url(t) for link in item["links"] if (t := urls.resolve(link["url"]))}
        return (
            page.title == item["title"]
            and {link.url for link in page.links} == targets - {url}
            and len(text) >= len("".join(page.text.split()))
        )

    return items.keys() == expected.keys() and all(map(agrees, items, items.values()))


def compare_speed(folder, url, scratch, rounds):
    with Store(scratch / "index.db") as store:
        store.index(folder, base_url=url)
    expected = read_store(scratch / "index.db")
    ours, theirs, same, peer_same = [], {"usual": [], "tuned": []}, True, True
    for number in range(rounds):
        db, output = scratch / f"{number}.db", scratch / f"{number}.jsonl"
        ours.append(run_hitsearch(url, db))
        same &= read_store(db) == expected
        for spider, times in theirs.items():
            times.append(run_scrapy(spider, url, output))
            peer_same &= spider_agrees(output, expected)
    crawls, indexing, _ = zip(*ours, strict=True)
    print(f"{len(expected):,} pages; median of {rounds} rounds (fastest to slowest)")
    rows = {f"Scrapy, {spider}": times for spider, times in theirs.items()}
    for name, times in (rows | {"hitsearch": crawls, "+ text index": indexing}).items():
        print(f"  {name:14}{median(times):6.2f} s  ({min(times):.2f} to {max(times):.2f})")
    speedup, over_tuned = (median(times) / median(crawls) for times in theirs.values())
    print(f"{over_tuned:.1f} times as fast as the tuned spider")
    return {
        "the crawl has the same pages and links as `index`": same,
        "Scrapy found the same pages, titles and links": peer_same,
        f"{speedup:.1f} times as fast as the usual spider (at least {MIN_SPEEDUP})": speedup
        >= MIN_SPEEDUP,
    }


def compare_memory(root, scratch):
    pages, peaks = [], []
    for name in ("site", "copies"):
        seconds, _, peak = run_hitsearch(f"{root}/{name}/", scratch / name, text_index=False)
        pages.append(len(stored_pages(scratch / name)))
        peaks.append(peak)
        print(f"{pages[-1]:,} pages: {seconds:.1f} s, {peak:.0f} MB at most while crawling")
    growth = peaks[1] / peaks[0] - 1
    return {
        f"the large crawl has {COPIES} times the pages": pages[1] == COPIES * pages[0] + 1,
        f"memory grew by {growth:.0%} (at most {MAX_MEMORY_GROWTH:.0%})": growth
        <= MAX_MEMORY_GROWTH,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", type=Path, help="a folder whose pages index.html leads to")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    if not (arguments.site / "index.html").is_file():
        parser.error(f"{arguments.site} has no index.html")
    with tempfile.TemporaryDirectory() as scratch, served(arguments.site) as root:
        checks = compare_speed(arguments.site, f"{root}/site/", Path(scratch), arguments.rounds)
        checks |= compare_memory(root, Path(scratch))
    return verdict(checks)


if __name__ == "__main__":
    sys.exit(main())
