"""Load `hitsearch serve`: with visitors who type, while its store changes, and as a worker dies.

Each edition of the site differs by punctuation only. So the store and the text index are really
rewritten, yet every ranking must stay as the library gave it before the run.

Exits with 1 on any error or wrong answer, if a speed goal is missed, if memory grows, or if a new
edition is not seen. Only connections to the killed worker may fail.
"""

import argparse
import html
import itertools
import json
import random
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import psutil
from processes import HITSEARCH

from hitsearch import Store
from hitsearch.evaluation.trec import read_topics

BASE_URL = "https://site.example/"
QUERIES = 60
TIMEOUT_SECONDS = 120
#: How far the peak of the last third of the run may lie above that of the first two thirds.
MAX_MEMORY_GROWTH = 0.10
#: Every tenth page makes the text index update in place; every page makes it rebuild.
EDIT_STRIDES = (10, 1)
TYPING_ROUNDS = 3
FILLING, CACHED, UNCACHED = "as the cache fills", "with the cache", "without the cache"
OTHER = "the other version"
#: Requests a second, as multiples of the other version's.
TYPING_GOALS = {CACHED: 3, UNCACHED: 1}
# A new value of the parameter `_` takes a request past the cache.
_UNIQUE = itertools.count()
_FIRST_COMMA = re.compile(rb"(<p\b[^>]*>[^<]*? [a-z]+)([,;]) ")


@dataclass(frozen=True)
class Question:
    kind: str
    path: str
    read: Callable[[str], object]
    expected: object


@dataclass(frozen=True)
class Answer:
    kind: str
    seconds: float
    fault: str | None
    #: The client's own port, if its connection broke.
    broken_port: int | None = None


@dataclass(frozen=True)
class Turn:
    answers: list[Answer]
    seconds: float
    cpu_seconds: float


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


def index(site, db, edition, *options, hitsearch=HITSEARCH):
    (site / "edition.html").write_text(f"<title>Zzedition</title><p>Zzedition {edition + 1000}")
    command = [*hitsearch, "index", site, "--db", db, "--base-url", BASE_URL, *options]
    done = subprocess.run(command, capture_output=True, text=True, timeout=5 * TIMEOUT_SECONDS)
    if done.returncode:
        sys.exit(done.stderr)


def edit(site, stride):
    """Swap a comma and a semicolon. A longer text would be cut into other passages."""

    def swapped(found):
        return found[1] + (b"; " if found[2] == b"," else b", ")

    for file in sorted(site.rglob("*.html"))[::stride]:
        file.write_bytes(_FIRST_COMMA.sub(swapped, file.read_bytes(), count=1))


@contextmanager
def serving(db, *options, hitsearch=HITSEARCH):
    log = db.with_suffix(f".{next(_UNIQUE)}.log")
    with log.open("w") as stderr:
        command = [*hitsearch, "serve", "--port", "0", "--db", db, *options]
        server = subprocess.Popen(command, stderr=stderr)
    try:
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while not (started := re.search(r"Serving at http://127.0.0.1:(\d+)/", log.read_text())):
            if server.poll() is not None or time.monotonic() > deadline:
                sys.exit(f"The server did not start.\n{log.read_text()}")
            time.sleep(0.05)
        yield psutil.Process(server.pid), int(started[1])
    finally:
        server.terminate()
        server.wait()
        for line, count in Counter(log.read_text().splitlines()[1:]).most_common(10):
            print(f"Logged {count} x {line}")


def processes(server):
    return [server, *server.children()]


def workers(server):
    children = (child for child in server.children() if child.status() != psutil.STATUS_ZOMBIE)
    return [child for child in children if "--multiprocessing-fork" in child.cmdline()]


def connect(port):
    return closing(HTTPConnection("127.0.0.1", port, timeout=TIMEOUT_SECONDS))


def ask(connection, question):
    began, fault, own_port = time.monotonic(), None, None
    try:
        connection.request("GET", question.path)
        own_port = connection.sock.getsockname()[1]
        response = connection.getresponse()
        body = response.read().decode()
        if response.status != 200:
            fault = f"error: status {response.status} for {question.path}"
        elif question.read(body) != question.expected:
            fault = f"wrong answer: {question.path}"
    except (OSError, HTTPException) as error:
        connection.close()
        return Answer(question.kind, 0, f"error: {error!r} for {question.path}", own_port)
    return Answer(question.kind, time.monotonic() - began, fault)


@contextmanager
def load(port, questions, clients):
    """Keep clients asking for as long as the block runs. Yields the growing list of answers."""
    answers, stop = [], threading.Event()

    def client(number):
        chooser = random.Random(number)
        with connect(port) as connection:
            while not stop.is_set():
                question = chooser.choice(questions)
                # There are so few questions that the cache would otherwise answer nearly all.
                if chooser.random() < 0.5:
                    question = replace(question, path=f"{question.path}&_={next(_UNIQUE)}")
                answers.append(ask(connection, question))

    with ThreadPoolExecutor(clients) as threads:
        running = [threads.submit(client, number) for number in range(clients)]
        try:
            yield answers
        finally:
            stop.set()
    for each in running:
        each.result()


def print_latencies(answers, seconds):
    print(f"{'':14}{'requests':>9}{'per s':>8}{'p50 ms':>8}{'p95 ms':>8}{'max ms':>8}")
    for kind in (*sorted({answer.kind for answer in answers}), "all"):
        times = [1000 * answer.seconds for answer in answers if kind in (answer.kind, "all")]
        figures = "".join(f"{ms:8.0f}" for ms in np.percentile(times or [0], [50, 95, 100]))
        print(f"{kind:14}{len(times):9,}{len(times) / seconds:8.1f}{figures}")


def terms_to_type(arguments, db):
    """Return the site's topics, or else its titles, in a seeded order of popularity."""
    topics = arguments.topics or arguments.site.resolve().with_name("topics.tsv")
    if arguments.topics or topics.exists():
        terms = set(read_topics(topics).values())
    else:
        with Store(db) as store:
            terms = {page.title[:30] for page in store.report().pages if page.title}
    return random.Random(0).sample(sorted(terms), len(terms))


def replay(served, visitors, clients, *, rankings, past_cache=False):
    """Have each visitor type a term, with the search box's request after every letter.

    `rankings` gathers each text's first answer, which every later one must repeat.
    """
    server, port = served

    def keystroke(text):
        def is_right(body):
            query, urls = json_ranking(body)
            return query == text and rankings.setdefault(text, urls) == urls

        parameters = {"q": text, "top": 11, "offset": 0, "language": "en"}
        parameters |= {"_": next(_UNIQUE)} if past_cache else {}
        return Question("/api/search", f"/api/search?{urlencode(parameters)}", is_right, True)

    def visit(term):
        texts = dict.fromkeys(term[:end].strip() for end in range(1, len(term) + 1))
        with connect(port) as connection:
            return [ask(connection, keystroke(text)) for text in texts]

    began, used = time.monotonic(), cpu_seconds(server)
    with ThreadPoolExecutor(clients) as threads:
        answers = list(itertools.chain.from_iterable(threads.map(visit, visitors)))
    return Turn(answers, time.monotonic() - began, cpu_seconds(server) - used)


def compare_typing(servers, terms, arguments):
    """Fill the cache, then let the servers take turns, so that a busy moment hits them all."""
    chooser, turns = random.Random(0), defaultdict(list)
    # Zipf's law: the nth most popular term is typed 1/n as often as the first.
    weights = [1 / rank for rank in range(1, len(terms) + 1)]
    ours, theirs = {}, {}

    def take_turn(name, visitors):
        # Another version may rank otherwise.
        options = {"rankings": theirs if name == OTHER else ours, "past_cache": name == UNCACHED}
        return replay(servers[name], visitors, arguments.clients, **options)

    for name in servers:
        take_turn(name, ["warm up"] * arguments.clients)
    first = chooser.choices(terms, weights, k=arguments.visitors)
    turns[FILLING].append(take_turn(CACHED, first))
    for _ in range(TYPING_ROUNDS):
        visitors = chooser.choices(terms, weights, k=max(arguments.visitors // 20, 1))
        for name in servers:
            turns[name].append(take_turn(name, visitors))

    print(f"{arguments.clients} visitors at a time, each typing one of {len(terms):,} terms")
    print(f"{'':22}{'requests':>9}{'per s':>8}{'p95 ms':>8}{'CPU ms each':>13}")
    rates = {}
    for name, taken in turns.items():
        answers = [answer for turn in taken for answer in turn.answers]
        rates[name] = len(answers) / sum(turn.seconds for turn in taken)
        p95 = np.percentile([1000 * answer.seconds for answer in answers], 95)
        cpu = 1000 * sum(turn.cpu_seconds for turn in taken) / len(answers)
        print(f"{name:22}{len(answers):9,}{rates[name]:8.1f}{p95:8.0f}{cpu:13.1f}")
        yield from (answer.fault for answer in answers)
    for name, goal in TYPING_GOALS.items() if OTHER in rates else ():
        ratio = rates[name] / rates[OTHER]
        print(f"{name}: {ratio:.2f} times the other version's rate (at least {goal})")
        yield f"{name}: too slow" if ratio < goal else None


def cpu_seconds(server):
    return sum(sum(process.cpu_times()[:2]) for process in processes(server))


def edition_fault(port, edition, patience=0):
    newest = Question(
        "edition",
        "/api/search?q=zzedition",
        lambda body: json.loads(body)["results"][0]["snippet"],
        f"Zzedition {edition + 1000}",
    )
    deadline = time.monotonic() + patience
    while True:
        with connect(port) as connection:
            fault = ask(connection, newest).fault
        if not fault or time.monotonic() > deadline:
            return fault and f"edition {edition}: {fault}"
        time.sleep(0.1)


def reindex(site, db, served, questions, arguments):
    """Write to the served store again and again. Each finished round must be seen at once."""
    (server, port), began, memory = served, time.monotonic(), []

    def keep_indexing():
        rounds = []
        while time.monotonic() < began + arguments.seconds:
            edition = len(rounds) + 1
            edit(site, EDIT_STRIDES[edition % 2])
            index(site, db, edition)
            rounds.append(edition_fault(port, edition))
        return rounds

    with load(port, questions, arguments.clients) as answers, ThreadPoolExecutor(1) as thread:
        indexer = thread.submit(keep_indexing)
        while not indexer.done():
            memory.append(sum(each.memory_info().rss for each in processes(server)) / 1e6)
            time.sleep(0.1)
    seconds, rounds = time.monotonic() - began, indexer.result()
    print(f"\n{len(rounds)} rounds of re-indexing in {seconds:.1f} s")
    print_latencies(answers, seconds)
    peaks = [third.max() for third in np.array_split(memory, 3)]
    print("Peak memory in each third of the run:", ", ".join(f"{peak:.0f} MB" for peak in peaks))
    grew = peaks[2] > max(peaks[:2]) * (1 + MAX_MEMORY_GROWTH)
    return [*rounds, *(answer.fault for answer in answers), "memory grew" if grew else None]


def replace_store(site, link, port, questions, arguments):
    """Ship new editions in each way, as a CI job that keeps its own store would."""
    build, shipped, faults = link.with_name("build.db"), link.with_name("shipped.db"), []
    with Store(link) as store:
        store.backup(build)
    print()
    for edition, way in enumerate(("mv", "cp", "rsync", "ln"), start=500):
        if not shutil.which(way):
            print(f"{way} is not installed, so it was not tried")
            continue
        edit(site, EDIT_STRIDES[0])
        index(site, build, edition)
        with Store(build) as store:
            store.backup(shipped)
        with load(port, questions, arguments.clients) as answers:
            time.sleep(0.5)
            began = time.monotonic()
            if way == "ln":
                link.with_name("next").symlink_to(shipped)
                link.with_name("next").replace(link)
            else:
                subprocess.run([way, shipped, link.resolve()], check=True)
            faults.append(edition_fault(port, edition, TIMEOUT_SECONDS))
            seen = time.monotonic() - began
            time.sleep(1)
        slowest = max(answer.seconds for answer in answers)
        print(
            f"Replaced by {way}: seen after {seen:.1f} s; "
            f"{len(answers):,} answers, the slowest in {slowest:.1f} s"
        )
        faults += [answer.fault and f"{way}: {answer.fault}" for answer in answers]
    return faults


def kill_worker(served, questions, arguments):
    server, port = served
    before = workers(server)
    if not before:
        print("There is one process only, so no worker was killed")
        return []
    with load(port, questions, arguments.clients) as answers:
        time.sleep(1)
        victim = max(before, key=lambda worker: len(worker.net_connections()))
        victim.suspend()
        # By now each of its clients is waiting for an answer.
        time.sleep(0.5)
        doomed = {each.raddr.port for each in victim.net_connections() if each.raddr}
        victim.kill()
        time.sleep(3)
    lost = [answer for answer in answers if answer.broken_port in doomed]
    print(f"Killed a worker with {len(doomed)} connections: {len(lost)} of {len(answers):,} failed")
    is_replaced = len(set(workers(server)) - {victim}) == len(before)
    faults = [answer.fault for answer in answers if answer.broken_port not in doomed]
    return [*faults, None if is_replaced else "the killed worker was not replaced"]


def run(folder, arguments):
    site, link, old = folder / "site", folder / "live.db", folder / "release.db"
    shutil.copytree(arguments.site, site, copy_function=shutil.copyfile)
    index(site, folder / "site.db", 0, "--engine", arguments.engine)
    link.symlink_to("site.db")
    options = ["--workers", arguments.workers] if arguments.workers else []
    with ExitStack() as stack:
        servers = {n: stack.enter_context(serving(link, *options)) for n in (CACHED, UNCACHED)}
        if arguments.release:
            other = [arguments.release]
            index(site, old, 0, "--engine", arguments.engine, hitsearch=other)
            servers[OTHER] = stack.enter_context(serving(old, *options, hitsearch=other))
        yield from compare_typing(servers, terms_to_type(arguments, link), arguments)
    if not arguments.speed_only:
        questions = make_questions(link)
        with serving(link, *options) as served:
            yield from reindex(site, link, served, questions, arguments)
            yield from replace_store(site, link, served[1], questions, arguments)
            yield from kill_worker(served, questions, arguments)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", type=Path, help="a folder of HTML files; a copy is edited")
    parser.add_argument("--clients", type=int, default=16)
    parser.add_argument("--seconds", type=float, default=30, help="of re-indexing")
    parser.add_argument("--visitors", type=int, default=2000, help="how many fill the cache")
    parser.add_argument("--topics", type=Path, help="what they type; default: SITE/../topics.tsv")
    parser.add_argument("--engine", choices=["whoosh", "tantivy"], default="whoosh")
    parser.add_argument("--workers", help="passed to `hitsearch serve`")
    parser.add_argument("--release", help="another hitsearch command, to compare speed with")
    parser.add_argument("--speed-only", action="store_true", help="only replay the typing")
    arguments = parser.parse_args()
    if not arguments.site.is_dir():
        parser.error(f"{arguments.site} is not a folder")
    with tempfile.TemporaryDirectory() as folder:
        faults = Counter(filter(None, run(Path(folder), arguments)))
    for fault, count in faults.most_common(10):
        print(f"{count} x {fault}")
    print(f"{faults.total()} errors, wrong answers or other faults")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
