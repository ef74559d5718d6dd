"""Load `hitsearch serve` with many clients while another process keeps re-indexing the site.

Each round of re-indexing changes pages by punctuation only. So the store and the text index are
really rewritten, yet every ranking must stay as the library gave it before the run.

Exits with 1 on any error or wrong answer, if memory grows, or if a finished round is not seen.
"""

import argparse
import html
import json
import random
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import psutil
from processes import HITSEARCH

from hitsearch import Store

BASE_URL = "https://site.example/"
QUERIES = 60
TIMEOUT_SECONDS = 120
#: How far the peak of the last third of the run may lie above that of the first two thirds.
MAX_MEMORY_GROWTH = 0.10
#: Every tenth page makes the text index update in place; every page makes it rebuild.
EDIT_STRIDES = (10, 1)


@dataclass(frozen=True)
class Question:
    kind: str
    path: str
    read: Callable[[str], object]
    expected: object


def json_ranking(body):
    answer = json.loads(body)
    return answer["query"], [page["url"] for page in answer["results"]]


def html_ranking(body):
    text = re.search(r'name="q" value="([^"]*)"', body)[1]
    urls = re.findall(r'class="result" data-url="([^"]*)"', body)
    return html.unescape(text), list(map(html.unescape, urls))


def make_questions(db):
    """Take titles as queries, and get the right answers without the server."""

    def ranking(found):
        return found.query, [page.url for page in found.results]

    questions = []
    with Store(db) as store:
        pages = [page for page in store.report().pages if page.title and page.in_links]
        for page in random.Random(0).sample(pages, min(QUERIES, len(pages))):
            text = " ".join(re.findall(r"[^\W\d]{2,}", page.title)[:4]) or "page"
            query, found, typed = urlencode({"q": text}), ranking(store.query(text)), text[:3]
            similar = "/api/similar?" + urlencode({"url": page.url})
            suggest = "/api/suggest?" + urlencode({"q": typed})
            suggested = [typed.strip(), store.suggest(typed.strip(), top=8)]
            questions += [
                Question("/api/search", f"/api/search?{query}", json_ranking, found),
                Question("search page", f"/?{query}", html_ranking, found),
                Question("/api/similar", similar, json_ranking, ranking(store.similar(page.url))),
                Question("/api/suggest", suggest, json.loads, suggested),
            ]
    return questions


def index(site, db, edition):
    (site / "edition.html").write_text(f"<title>Zzedition</title><p>Zzedition {edition + 1000}")
    command = [*HITSEARCH, "index", site, "--db", db, "--base-url", BASE_URL]
    done = subprocess.run(command, capture_output=True, text=True, timeout=5 * TIMEOUT_SECONDS)
    if done.returncode:
        sys.exit(done.stderr)


@contextmanager
def serving(db):
    log = db.with_name("serve.log")
    with log.open("w") as stderr:
        server = subprocess.Popen([*HITSEARCH, "serve", "--port", "0", "--db", db], stderr=stderr)
    try:
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while not (started := re.search(r"Serving at http://127.0.0.1:(\d+)/", log.read_text())):
            if server.poll() is not None or time.monotonic() > deadline:
                sys.exit(f"The server did not start.\n{log.read_text()}")
            time.sleep(0.05)
        yield psutil.Process(server.pid), int(started[1])
    finally:
        server.kill()
        server.wait()


def connect(port):
    return closing(HTTPConnection("127.0.0.1", port, timeout=TIMEOUT_SECONDS))


def fault_in(connection, question):
    try:
        connection.request("GET", question.path)
        response = connection.getresponse()
        body = response.read().decode()
    except (OSError, HTTPException) as error:
        connection.close()
        return f"error: {error!r} for {question.path}"
    if response.status != 200:
        return f"error: status {response.status} for {question.path}"
    return None if question.read(body) == question.expected else f"wrong answer: {question.path}"


def client(number, port, questions, deadline):
    chooser, answers = random.Random(number), []
    with connect(port) as connection:
        while (began := time.monotonic()) < deadline:
            question = chooser.choice(questions)
            fault = fault_in(connection, question)
            answers.append((question.kind, time.monotonic() - began, fault))
    return answers


def keep_indexing(site, db, port, deadline):
    """Return one entry per round: a fault, or None if the server saw the round at once."""
    files, rounds = sorted(site.rglob("*.html")), []
    while time.monotonic() < deadline:
        edition = len(rounds) + 1
        for file in files[:: EDIT_STRIDES[edition % 2]]:
            file.write_bytes(re.sub(rb"(?i)</p>", b" ~</p>", file.read_bytes(), count=1))
        index(site, db, edition)
        newest = Question(
            "edition",
            "/api/search?q=zzedition",
            lambda body: json.loads(body)["results"][0]["snippet"],
            f"Zzedition {edition + 1000}",
        )
        with connect(port) as connection:
            rounds.append(fault_in(connection, newest))
    return rounds


def load(site, db, arguments):
    questions = make_questions(db)
    with serving(db) as (server, port), ThreadPoolExecutor(arguments.clients + 1) as threads:
        with connect(port) as connection:
            warm_up = [fault_in(connection, question) for question in questions]
        began, memory = time.monotonic(), []
        deadline = began + arguments.seconds
        indexer = threads.submit(keep_indexing, site, db, port, deadline)
        clients = [
            threads.submit(client, number, port, questions, deadline)
            for number in range(arguments.clients)
        ]
        while time.monotonic() < deadline:
            memory.append(server.memory_info().rss / 1e6)
            time.sleep(0.1)
        answers = [answer for each in clients for answer in each.result()]
        seconds, rounds = time.monotonic() - began, indexer.result()

    print(f"{arguments.clients} clients for {seconds:.1f} s, {len(rounds)} rounds of re-indexing")
    print(f"{'':14}{'requests':>9}{'per s':>8}{'p50 ms':>8}{'p95 ms':>8}{'max ms':>8}")
    for kind in (*dict.fromkeys(question.kind for question in questions), "all"):
        times = [1000 * took for asked, took, _ in answers if kind in (asked, "all")]
        figures = "".join(f"{ms:8.0f}" for ms in np.percentile(times or [0], [50, 95, 100]))
        print(f"{kind:14}{len(times):9,}{len(times) / seconds:8.1f}{figures}")
    peaks = [third.max() for third in np.array_split(memory, 3)]
    print("Peak memory in each third of the run:", ", ".join(f"{peak:.0f} MB" for peak in peaks))
    grew = peaks[2] > max(peaks[:2]) * (1 + MAX_MEMORY_GROWTH)
    return [*warm_up, *rounds, *(fault for *_, fault in answers), "memory grew" if grew else None]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", type=Path, help="a folder of HTML files; a copy is edited")
    parser.add_argument("--clients", type=int, default=16)
    parser.add_argument("--seconds", type=float, default=30)
    arguments = parser.parse_args()
    if not arguments.site.is_dir():
        parser.error(f"{arguments.site} is not a folder")
    with tempfile.TemporaryDirectory() as folder:
        site, db = Path(folder, "site"), Path(folder, "site.db")
        shutil.copytree(arguments.site, site, copy_function=shutil.copyfile)
        index(site, db, 0)
        faults = Counter(filter(None, load(site, db, arguments)))
    for fault, count in faults.most_common(10):
        print(f"{count} x {fault}")
    print(f"{faults.total()} errors, wrong answers or other faults")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
