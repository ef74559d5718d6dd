"""Time indexing and queries beside Pagefind and stock Whoosh.

Exits with 1 if the two sides' answers differ. A missed speed target is printed, and is not a
failure.
"""

import argparse
import json
import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from hitsearch.index.documents import Analyser
from judged import index_command
from processes import HITSEARCH, measure
from whoosh import analysis, fields, index, query

from hitsearch import Store
from hitsearch.evaluation.trec import read_topics
from hitsearch.index.engine import ENGINES, FIELDS, Match
from hitsearch.index.session import Session
from hitsearch.search import scoring
from hitsearch.store import links, pages
from hitsearch.text import syntax, tokens

ROUNDS = 7


def compare_with_pagefind(collection, scratch):
    ours, theirs = [], []
    for _ in range(ROUNDS):
        shutil.rmtree(scratch / "round", ignore_errors=True)
        (scratch / "round").mkdir()
        db, bundle = scratch / "round/store.db", scratch / "round/pagefind"
        ours.append(measure(index_command(collection, db, "tantivy"), scratch / "out").seconds)
        peer = [sys.executable, "-m", "pagefind", "--site", collection / "site"]
        theirs.append(measure([*peer, "--output-path", bundle], scratch / "out").seconds)
    languages = json.loads((bundle / "pagefind-entry.json").read_text())["languages"]
    with Store(db) as store:
        if store.stats().pages != sum(found["page_count"] for found in languages.values()):
            sys.exit("Pagefind and hitsearch indexed different numbers of pages")
    for name, times in (("hitsearch, Tantivy", ours), ("Pagefind", theirs)):
        print(f"  {name}: {median(times):.2f} s ({min(times):.2f} to {max(times):.2f})")
    print(f"  {median(theirs) / median(ours):.2f} times as fast as Pagefind (target 1.5)")


def stock_whoosh(session, folder):
    """Index the same terms in the same fields. Only Whoosh's own work is timed."""
    with session.reading() as db:
        analyser = Analyser()
        documents = [
            analyser.analyse(page, links.anchors_of(db, number), links.anchors_on(db, number))[0]
            for number, page in pages.read_pages(db, pages.page_ids(db))
        ]
    split = analysis.SpaceSeparatedTokenizer()
    folder.mkdir()
    started = time.perf_counter()
    stock = index.create_in(folder, fields.Schema(**{name: fields.TEXT(split) for name in FIELDS}))
    with stock.writer(limitmb=512) as writer:
        for document in documents:
            writer.add_document(**document)
    return stock.searcher(), time.perf_counter() - started


def latency(name, answer, topics):
    """Time each topic's first run, on an index that is already open."""
    answer("warm up")
    times = []
    for text in topics:
        started = time.perf_counter()
        answer(text)
        times.append(1000 * (time.perf_counter() - started))
    print(f"  {name}: median {median(times):.0f} ms, p95 {np.percentile(times, 95):.0f} ms")


def compare_engines(collection, scratch):
    topics = list(read_topics(collection / "topics.tsv").values())
    dbs = {engine: scratch / f"{collection.name}-{engine}.db" for engine in ENGINES}
    for engine, db in dbs.items():
        seconds = measure(index_command(collection, db, engine), scratch / "out").seconds
        print(f"  hitsearch index, {engine}: {seconds:.1f} s")
        with Store(db) as store:
            latency(f"query, {engine}", store.query, topics)
    shutil.rmtree(f"{dbs['whoosh']}.index")
    rebuild = [*HITSEARCH, "index", "--engine", "whoosh", "--db", dbs["whoosh"]]
    text_seconds = measure(rebuild, scratch / "out").seconds
    print(f"  the Whoosh index alone, with analysis and start-up: {text_seconds:.1f} s")
    session = Session(dbs["whoosh"], create=False)
    view = session.search(lambda view: view)

    def root_set(text):
        words = syntax.plain(text)
        plan = scoring.make_plan(words, scoring.term_weights(words, view.index))
        return plan and view.index.best(plan, 200)

    latency("root set alone, whoosh", root_set, topics)
    searcher, stock_seconds = stock_whoosh(session, scratch / f"{collection.name}-stock")
    print(f"  stock Whoosh's writer: {stock_seconds:.1f} s")
    print(f"  {stock_seconds / text_seconds:.1f} times as fast as stock Whoosh (target 1.7)")
    for stem in tokens.words(" ".join(topics)):
        if searcher.doc_frequency("body", stem) != view.index.page_frequency(
            Match("body", (stem,))
        ):
            sys.exit(f"stock Whoosh and hitsearch disagree on the pages with {stem!r}")

    def stock_root_set(text):
        terms = [query.Term(name, s) for s in tokens.words(text) for name in scoring.FIELD_WEIGHTS]
        return searcher.search(query.Or(terms), limit=200)

    latency("root set alone, stock Whoosh", stock_root_set, topics)
    return dbs


def compare_cold_start(dbs, scratch):
    commands = {"import scipy.sparse": [sys.executable, "-c", "import scipy.sparse"]}
    for engine, db in dbs.items():
        commands[f"cold query, {engine}"] = [*HITSEARCH, "query", "write-ahead log", "--db", db]
    rounds = [
        [measure(command, scratch / "out").seconds for command in commands.values()]
        for _ in range(2 * ROUNDS + 1)
    ]
    medians = np.median(rounds, axis=0)
    for name, seconds in zip(commands, medians, strict=True):
        print(
            f"  {name}: {seconds:.2f} s, {seconds / medians[0]:.2f} times the import (target 2.5)"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the collections")
    data = parser.parse_args().data
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        print("postgres")
        compare_with_pagefind(data / "postgres", scratch)
        compare_cold_start(compare_engines(data / "postgres", scratch), scratch)
        print("wikipedia")
        compare_engines(data / "wikipedia", scratch)


if __name__ == "__main__":
    main()
