"""Time indexing and queries beside Pagefind and another commit, taking turns.

Exits with 1 if they index different numbers of pages. A missed speed target is only printed.
"""

import argparse
import json
import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from judged import index_command, read_collection
from processes import HITSEARCH, measure, warm_times

from hitsearch import Store
from hitsearch.index.postings.engines import ENGINES

TOPICS = 150
#: Which collection is asked whose topics. Wikipedia's own are only a word or two.
LONG_QUESTIONS = {"pyso": "pyso", "wikipedia": "cacm"}


def print_row(label, figures, style=".2f"):
    """Print this version's figure, the other's, and how many times as fast this one is."""
    ours, theirs = figures
    print(f"| {label} | {ours:{style}} | {theirs:{style}} | {theirs / ours:.2f} |", flush=True)


def print_percentiles(label, rounds):
    for name, percent in (("median", 50), ("p95", 95)):
        figures = np.median(np.percentile(rounds, percent, axis=2), axis=0)
        print_row(f"{label}, {name}, ms", figures, ".0f")


def medians(rounds, commands, scratch, before=lambda: None):
    times = []
    for _ in range(rounds):
        before()
        times.append([measure(command, scratch / "out").seconds for command in commands])
    return list(map(median, zip(*times, strict=True)))


def compare_indexing(collection, programs, scratch, rounds):
    folder = scratch / "round"

    def clear():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()

    commands = [
        index_command(collection, folder / f"{engine}{number}.db", engine, program)
        for engine in ENGINES
        for number, program in enumerate(programs)
    ]
    peer = [sys.executable, "-m", "pagefind", "--site", collection / "site"]
    times = medians(rounds, [*commands, [*peer, "--output-path", folder / "peer"]], scratch, clear)
    languages = json.loads((folder / "peer/pagefind-entry.json").read_text())["languages"]
    with Store(folder / "tantivy0.db") as store:
        if store.stats().pages != sum(found["page_count"] for found in languages.values()):
            sys.exit("Pagefind and hitsearch indexed different numbers of pages")
    print_row("index, Whoosh, s", times[:2])
    print_row("index, Tantivy, s", times[2:4])
    print_row("index, Tantivy, against Pagefind, s", times[2::2])


def compare_queries(collection, asked, programs, scratch):
    texts = list(read_collection(asked).topics.values())[:TOPICS]
    dbs = [scratch / f"{collection.name}{number}.db" for number in range(len(programs))]
    for program, db in zip(programs, dbs, strict=True):
        measure(index_command(collection, db, "whoosh", program), scratch / "out")
    rounds = [warm_times(list(zip(programs, dbs, strict=True)), texts) for _ in range(3)]
    print_percentiles(f"warm query, {asked.name}'s topics on {collection.name}", rounds)
    return dbs


def compare_model(collection, scratch):
    """Print what minilm adds to a store, and to a warm question on it."""
    without, db = scratch / "without.db", scratch / "model.db"
    for each in (without, db):
        measure(index_command(collection, each, "whoosh"), scratch / "out")
    run = measure([*HITSEARCH, "index", "--model", "minilm", "--db", db], scratch / "out")
    added = (db.stat().st_size - without.stat().st_size) / 1e6
    print(f"\nminilm on {collection.name}: {run.seconds:.0f} s to embed, and {added:.0f} MB more")
    texts = list(read_collection(collection).topics.values())[:TOPICS]
    rounds = [warm_times([(HITSEARCH, db), (HITSEARCH, without)], texts) for _ in range(3)]
    print("| | with it | without | times as fast |\n|---|---:|---:|---:|")
    print_percentiles("warm question", rounds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("manual", type=Path, help="a collection that manuals.py made")
    parser.add_argument("--data", type=Path, help="judged collections, for long questions")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--release", required=True, help="another hitsearch command")
    arguments = parser.parse_args()
    manual, data, rounds = arguments.manual, arguments.data, arguments.rounds
    programs = [HITSEARCH, [arguments.release]]
    print("| | this version | the other | times as fast |\n|---|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        compare_indexing(manual, programs, scratch, rounds)
        dbs = compare_queries(manual, manual, programs, scratch)
        cold = [
            [*p, "query", "write-ahead log", "--db", db]
            for p, db in zip(programs, dbs, strict=True)
        ]
        print_row(f"cold query, {manual.name}, s", medians(3 * rounds, cold, scratch))
        for pages, topics in LONG_QUESTIONS.items():
            if data and (data / pages).is_dir() and (data / topics).is_dir():
                compare_queries(data / pages, data / topics, programs, scratch)
            else:
                print(f"Skipped {topics}'s questions on {pages}: DATA does not have them")
        if data and (data / "pyso").is_dir():
            compare_model(data / "pyso", scratch)


if __name__ == "__main__":
    main()
