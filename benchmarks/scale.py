"""Index and query generated stores of 20,000 and 200,000 pages, and any real sites given.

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
from processes import HITSEARCH

from hitsearch import Page, Store
from hitsearch.index.engine import ENGINES

SITE = "https://generated.example/"
VOCABULARY, WORDS_PER_PAGE, LINKS_PER_PAGE = 50_000, 200, 10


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
            print(json.dumps(page | {"links": links}), file=output)


def index(*arguments):
    """Return the seconds taken, and the peak MB of the process and its workers together."""
    started, peak = time.perf_counter(), 0
    command = [*HITSEARCH, "index", *map(str, arguments)]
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


def exercise(db):
    with Store(db) as store:
        store.query("w9")
        usual = median(milliseconds(store.query, f"w{n}") for n in range(1000, 1030))
        common = milliseconds(store.query, "w1 w2")
        famous = milliseconds(store.query, "everest")
        builds = list(db.parent.glob("*.index/build-*"))
        update = milliseconds(store.add, [Page(SITE + "7", text="changed")])
        if list(db.parent.glob("*.index/build-*")) != builds:
            sys.exit("updating one page rebuilt the index")
        found = [store.query(word).results[0].url for word in ("everest", "changed")]
        if found != [SITE + "0", SITE + "7"]:
            sys.exit("a query missed its page")
    return [usual, common, famous, update]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", type=Path, nargs="*", help="folders of HTML files")
    sites = parser.parse_args().sites
    print("| pages | engine | index, s | MB | query, ms | commonest words | famous page | update |")
    with tempfile.TemporaryDirectory() as inputs:
        generated = [Path(inputs, f"{size}.jsonl") for size in (20_000, 200_000)]
        for source in generated:
            generate(source, int(source.stem))
        for source in (*generated, *sites):
            for engine in ENGINES:
                with tempfile.TemporaryDirectory() as scratch:
                    db = Path(scratch, "store.db")
                    figures = list(index(source, "--db", db, "--engine", engine))
                    figures += exercise(db) if source in generated else []
                cells = " | ".join(f"{figure:.0f}" for figure in figures)
                print(f"| {source.stem} | {engine} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
