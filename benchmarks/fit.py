"""Fit the weights of hitsearch/search/weights.py, and show what each signal adds.

The score is a weighted sum of signals, so the weights are chosen to raise a smooth form of
nDCG@10, with every collection counting alike. The link signals depend on the text weights, so
after copying the result into weights.py, run this again until it settles.
"""

import argparse
import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from judged import FITTED, indexed, read_collection, same_page
from scipy.optimize import minimize

from hitsearch.index.session import Session
from hitsearch.search.analysis import analyse
from hitsearch.search.method import rank_pages
from hitsearch.search.options import Options
from hitsearch.search.text_score import make_plan
from hitsearch.search.weights import WEIGHTS
from hitsearch.text import syntax

NAMES = list(WEIGHTS)
# Only the best pages of each topic can reach the top ten under nearby weights.
DEPTH = 60
DISCOUNTS = 1 / np.log2(np.arange(10) + 2)
# This holds the weights back, measured in each signal's usual spread.
PENALTY = 3e-5
# The judged topics seldom turn on these, but tests/search shows cases that do.
LEAST = {}


@dataclass(frozen=True)
class Examples:
    """A row for each topic, and a column for each of its best pages."""

    signals: np.ndarray
    #: The part of the score that has no weight. It is far below 0 where there is no page.
    fixed: np.ndarray
    relevant: np.ndarray
    #: What a gain of 1 in this topic adds to its collection's nDCG@10.
    worth: np.ndarray
    collection: np.ndarray


def topic_signals(view, text, collection):
    """Return the URLs of a topic's best judged pages, their signals, and the rest of each score."""
    query = analyse(view, syntax.plain(text))
    ranking = rank_pages(view, query, Options())
    if ranking is None:
        return [], np.zeros((0, len(NAMES))), np.zeros(0)
    graph = ranking.graph
    judged = [p for p in ranking.best_pages() if not graph.urls[p].startswith(collection.unjudged)]
    pages = judged[:DEPTH]
    ids, known = graph.ids[pages].tolist(), ranking.relevance.signals | ranking.links.signals()
    table = np.zeros((len(pages), len(NAMES)))
    for column, name in enumerate(NAMES):
        if name in known:
            table[:, column] = known[name][pages]
        else:
            plan = make_plan(query, dict.fromkeys(NAMES, 0) | {name: 1})
            table[:, column] = list(map(view.index.postings.score(plan, ids).get, ids))
    rest = ranking.score[pages] * ranking.relevance.best - table @ list(WEIGHTS.values())
    return [same_page(graph.urls[page]) for page in pages], table, rest


def collection_rows(folder):
    collection, rows = read_collection(folder), []
    session = Session(indexed(folder), create=False)
    for topic, text in collection.topics.items():
        urls, table, rest = session.search(lambda v, text=text: topic_signals(v, text, collection))
        good, missing = collection.relevant[topic], (0, DEPTH - len(urls))
        if not good.isdisjoint(urls):
            rows.append(
                (
                    np.pad(table, (missing, (0, 0))).astype(np.float32),
                    np.pad(rest, missing, constant_values=-1e4).astype(np.float32),
                    np.pad([url in good for url in urls], missing),
                    1 / DISCOUNTS[: len(good)].sum() / len(collection.topics),
                    FITTED.index(folder.name),
                )
            )
    return rows


def ndcg(examples, weights):
    """Return each collection's nDCG@10."""
    order = np.argsort(-(examples.signals @ weights + examples.fixed), kind="stable")[:, :10]
    gains = np.take_along_axis(examples.relevant, order, 1) @ DISCOUNTS
    return np.bincount(examples.collection, gains * examples.worth, len(FITTED))


def fit(examples, start, *, held_out=None, without=None):
    topics, places = np.nonzero(examples.relevant)
    worth = (examples.worth * (examples.collection != held_out))[topics] / len(FITTED)
    firsts, each = np.flatnonzero(np.diff(topics, prepend=-1)), np.arange(len(topics))
    spread = np.ptp(examples.signals[:, :20], axis=1)
    units = np.sqrt(spread.sum(axis=0) / np.maximum((spread > 0).sum(axis=0), 1)) / 2
    units[np.mean(spread > 0, axis=0) < 0.5] /= 2
    flat = (examples.signals / units).reshape(-1, len(NAMES)).astype(np.float32)

    def loss(scaled):
        scores = (flat @ scaled.astype(np.float32)).reshape(-1, DEPTH) + examples.fixed
        # A page's rank is 1, plus the chance of each other page being ahead of it.
        ahead = 0.5 + 0.5 * np.tanh(0.5 * (scores[topics] - scores[topics, places][:, None]))
        ranks = ahead.sum(axis=1) + 0.5
        logs, fade = np.log2(1 + ranks), 1 / (1 + (ranks / 12) ** 3)
        slope = -fade / logs * (1 / (logs * (1 + ranks) * np.log(2)) + fade * 3 * ranks**2 / 12**3)
        pulls = ahead * (1 - ahead) * (worth * slope).astype(np.float32)[:, None]
        pulls[each, places] -= pulls.sum(axis=1)
        gradient = np.add.reduceat(pulls, firsts).ravel() @ flat
        return PENALTY * scaled @ scaled - worth @ (fade / logs), 2 * PENALTY * scaled - gradient

    bounds = [
        (0, 0) if name == without else (LEAST.get(name, 0) * unit, None)
        for name, unit in zip(NAMES, units, strict=True)
    ]
    return minimize(loss, start * units, jac=True, bounds=bounds, options={"ftol": 1e-6}).x / units


def print_row(label, values, style=".3f"):
    print(f"| {label} | {' | '.join(format(v, style) for v in [*values, values.mean()])} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the collections")
    parser.add_argument("--reuse", action="store_true", help="take the last run's signals")
    arguments = parser.parse_args()
    saved = arguments.data / "signals.pickle"
    if not arguments.reuse:
        with ProcessPoolExecutor() as pool:
            lists = pool.map(collection_rows, [arguments.data / name for name in FITTED])
            saved.write_bytes(pickle.dumps([row for rows in lists for row in rows]))
    examples = Examples(*map(np.array, zip(*pickle.loads(saved.read_bytes()), strict=True)))
    current = np.array(list(WEIGHTS.values()))
    fitted = fit(examples, current)
    print({name: round(float(weight), 1) for name, weight in zip(NAMES, fitted, strict=True)})
    print(f"\n| nDCG@10 | {' | '.join(FITTED)} | mean |\n|---{'|---:' * (len(FITTED) + 1)}|")
    print_row("Current weights", ndcg(examples, current))
    print_row("Fitted to all", scores := ndcg(examples, fitted))
    held_out = [ndcg(examples, fit(examples, fitted, held_out=n))[n] for n in range(len(FITTED))]
    print_row("Fitted to the other ten", np.array(held_out))
    for name in NAMES:
        print_row(f"Gain from {name}", scores - ndcg(examples, fit(examples, fitted, without=name)), "+.3f")


if __name__ == "__main__":
    main()
