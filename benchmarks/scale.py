"""Index and query large generated stores, beside another commit if one is given.

Half of the generated pages link to one page. Exits with 1 if a query misses its page, or an update
of one page rebuilds the index.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import numpy as np
import psutil
from processes import HITSEARCH, warm_times

from hitsearch import Page, Store
from hitsearch.index.postings.engines import ENGINES

SITE = "https://generated.example/"
VOCABULARY, WORDS_PER_PAGE, LINKS_PER_PAGE, TAGS = 50_000, 200, 10, 50


def generate(path, size):
    rng = np.random.default_rng(0)

    def words(count):
        return " ".join(f"w{n}" for n in (VOCABULARY ** rng.random(count)).astype(int).tolist())

    with path.open("w") as output:
        print(json.dumps({"url": SITE + "0", "title": "Everest", "text": "everest"}), file=output)
        for number in range(1, size):
            targets = (1 + (size - 1) * rng.random(LINKS_PER_PAGE) ** 2).astype(int).tolist()
            links = [
                {"url": f"{SITE}{n}", "anchor": words(2)} for n in targets + [0] * (number % 2)
            ]
            page = {"url": f"{SITE}{number}", "title": words(4), "text": words(WORDS_PER_PAGE)}
            tags = [f"t{number % TAGS}", f"t{number // TAGS % TAGS}"]
            print(json.dumps(page | {"links": links, "tags": tags}), file=output)


def index(program, *arguments):
    """Return the seconds taken, and the peak MB of the process and its workers together."""
    started, peak = time.perf_counter(), 0
    command = [*program, "index", *map(str, arguments)]
    with psutil.Popen(command, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children()]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
    if process.returncode:
        sys.exit(f"{command} failed")
    return time.perf_counter() - started, peak / 1e6


def milliseconds(action, *arguments):
    started = time.perf_counter()
    action(*arguments)
    return 1000 * (time.perf_counter() - started)


def query_times(program, db):
    """Return the milliseconds of a usual query, one of the commonest words, and a famous page."""
    common = [f"w{n} w{n + 1}" for n in (1, 3, 5)]
    texts = [*(f"w{n}" for n in range(1000, 1030)), *common, "everest"]
    (times,) = warm_times([(program, db)], texts)
    return [median(times[:30]), median(times[30:33]), times[33]]


def update_time(db):
    with Store(db) as store:
        builds = list(db.parent.glob("*.index/build-*"))
        update = milliseconds(store.add, [Page(SITE + "7", text="changed")])
        if list(db.parent.glob("*.index/build-*")) != builds:
            sys.exit("updating one page rebuilt the index")
        found = [store.query(word).results[0].url for word in ("everest", "changed")]
        if found != [SITE + "0", SITE + "7"]:
            sys.exit("a query missed its page")
    return update


def measure_store(program, source, engine):
    with tempfile.TemporaryDirectory() as scratch:
        db = Path(scratch, "store.db")
        figures = [*index(program, source, "--db", db, "--engine", engine), db.stat().st_size / 1e6]
        figures.append(sum(f.stat().st_size for f in Path(f"{db}.index").rglob("*")) / 1e6)
        figures += query_times(program, db)
        return [*figures, update_time(db)] if program is HITSEARCH else figures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, nargs="+", default=[20_000, 200_000])
    parser.add_argument("--engines", choices=ENGINES, nargs="+", default=ENGINES)
    parser.add_argument("--release", help="another hitsearch command, to compare with")
    arguments = parser.parse_args()
    programs = {"": HITSEARCH} | ({", the other": [arguments.release]} if arguments.release else {})
    print("| pages | engine | index, s | peak MB | store MB | index MB | query, ms", end=" ")
    print("| commonest words | famous page | update |")
    for size in arguments.pages:
        with tempfile.TemporaryDirectory() as inputs:
            generate(source := Path(inputs, "pages.jsonl"), size)
            for engine in arguments.engines:
                for label, program in programs.items():
                    cells = " | ".join(f"{n:.0f}" for n in measure_store(program, source, engine))
                    print(f"| {size:,} | {engine}{label} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
