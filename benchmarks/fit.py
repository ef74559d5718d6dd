"""Fit the weights of hitsearch/search/scoring/weights.py, and show what each signal adds.

The score is a weighted sum of signals, so the weights are chosen to raise a smooth form of
nDCG@10, by gradient descent. The link signals depend on the text weights, so
after copying the result into weights.py, run this again until it settles.

With --model, only the transformer's weight is fitted, since the others must also serve without it.
That uses the few collections in `judged.EMBEDDED`.
"""

import argparse
import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from judged import EMBEDDED, FITTED, indexed, read_collection, same_page, site_of
from scipy.optimize import minimize

from hitsearch.index.lifecycle.manager import SearcherManager
from hitsearch.search.options import Options
from hitsearch.search.pipeline import rank_pages
from hitsearch.search.query.analysis import analyse
from hitsearch.search.scoring.fields import make_plan
from hitsearch.search.scoring.weights import FOR_KEYWORDS, FOR_QUESTIONS, weights_for
from hitsearch.text import syntax

NAMES = list(FOR_KEYWORDS)
# Only the best pages of each topic can reach the top ten under nearby weights.
DEPTH = 60
DISCOUNTS = 1 / np.log2(np.arange(10) + 2)
# This holds the weights back, less so for signals that are small or seldom set.
PENALTY = 1.5e-5
UNITS = {name: 5 for name in NAMES if "meaning" in name} | {
    **dict.fromkeys(("all identifiers", "own name", "anchor name", "definition"), 4),
    **dict.fromkeys(("title name", "coverage", "density", "authority"), 3),
    **{"all words": 4, "hosts": 3, "transformer": 20, "length": 0.4, "shallow": 0.3},
}
# The judged topics seldom turn on these, but tests/search shows cases that do.
LEAST = {"address": (0.3, 0.3), "all words": (32, 0), "all identifiers": (45, 0)}
LEAST |= {"title prefix": (2, 0), "title start": (5, 0), "title name": (8, 0)}
# Chosen so that every collection holds its target in ranking.py.
EMPHASIS = dict.fromkeys(FITTED, 1) | {"ray": 2, "pyso": 3, "webkb": 4, "postgres": 2, "cacm": 1.5}
EMPHASIS |= {"wikipedia": 2, "vis": 0.7, "cran": 0.3}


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
    is_question: np.ndarray


def topic_signals(snapshot, text, collection):
    """Return the URLs of a topic's best judged pages, their signals, and the rest of each score."""
    query = analyse(snapshot, syntax.plain(text))
    ranking = rank_pages(snapshot, query, Options())
    if ranking is None:
        return [], np.zeros((0, len(NAMES))), np.zeros(0), False
    graph = ranking.graph
    judged = [p for p in ranking.best_pages() if not graph.urls[p].startswith(collection.unjudged)]
    pages = judged[:DEPTH]
    ids, known = graph.ids[pages], ranking.relevance.signals | ranking.links.signals
    table = np.zeros((len(pages), len(NAMES)))
    for column, name in enumerate(NAMES):
        if name in known:
            table[:, column] = known[name][pages]
        elif name != "transformer":
            plan = make_plan(query, dict.fromkeys(NAMES, 0) | {name: 1})
            table[:, column] = snapshot.index.postings.score(plan, ids).values
    rest = ranking.score[pages] * ranking.relevance.best - table @ list(weights_for(query).values())
    return [same_page(graph.urls[page]) for page in pages], table, rest, query.is_question


def collection_rows(folder, model):
    collection, rows = read_collection(folder), []
    manager = SearcherManager(indexed(folder, model=model), create=False)
    for topic, text in collection.topics.items():
        urls, table, rest, is_question = manager.search(
            lambda v, text=text: topic_signals(v, text, collection)
        )
        good, missing = collection.relevant[topic], (0, DEPTH - len(urls))
        if not good.isdisjoint(urls):
            rows.append(
                (
                    np.pad(table, (missing, (0, 0))).astype(np.float32),
                    np.pad(rest, missing, constant_values=-1e4).astype(np.float32),
                    np.pad([url in good for url in urls], missing),
                    1 / DISCOUNTS[: len(good)].sum() / len(collection.topics),
                    FITTED.index(folder.name),
                    is_question,
                )
            )
    return rows


def ndcg(examples, weights):
    """Return each collection's nDCG@10. `weights` has a row for keywords and one for questions."""
    scores = np.einsum("tps,ts->tp", examples.signals, weights[examples.is_question.astype(int)])
    order = np.argsort(-(scores + examples.fixed), kind="stable")[:, :10]
    gains = np.take_along_axis(examples.relevant, order, 1) @ DISCOUNTS
    return np.bincount(examples.collection, gains * examples.worth, len(FITTED))


def fit(examples, fixed, *, held_out=None):
    """`fixed` gives some signals their pair of weights. The others are fitted."""
    emphasis = np.array([EMPHASIS[name] * (site_of(name) != held_out) for name in FITTED])
    topics, places = np.nonzero(examples.relevant)
    worth = (examples.worth * emphasis[examples.collection])[topics] / emphasis.sum()
    firsts, each = np.flatnonzero(np.diff(topics, prepend=-1)), np.arange(len(topics))
    units = np.array([UNITS.get(name, 1) for name in NAMES], np.float32)
    kinds = np.eye(2, dtype=np.float32)[examples.is_question.astype(int)]
    signals = examples.signals * units

    def loss(flat):
        weights = flat.reshape(2, -1)
        by_topic = (kinds @ weights).astype(np.float32)[:, :, np.newaxis]
        scores = (signals @ by_topic)[:, :, 0] + examples.fixed
        # A page's rank is 1, plus the chance of each other page being ahead of it.
        ahead = 0.5 + 0.5 * np.tanh(0.5 * (scores[topics] - scores[topics, places][:, None]))
        ranks = ahead.sum(axis=1) + 0.5
        logs, fade = np.log2(1 + ranks), 1 / (1 + (ranks / 12) ** 3)
        slope = -fade / logs * (1 / (logs * (1 + ranks) * np.log(2)) + fade * 3 * ranks**2 / 12**3)
        pulls = ahead * (1 - ahead) * (worth * slope).astype(np.float32)[:, None]
        pulls[each, places] -= pulls.sum(axis=1)
        gradient = kinds.T @ (np.add.reduceat(pulls, firsts)[:, np.newaxis] @ signals)[:, 0]
        # Both rows are held near each other, and their mean near 0.
        mean, gap = weights.mean(axis=0), weights[1] - weights[0]
        value = PENALTY * (mean @ mean + gap @ gap) - worth @ (fade / logs)
        gradient = PENALTY * np.array([mean - 2 * gap, mean + 2 * gap]) - gradient
        return 1000 * value, 1000 * gradient.ravel()

    bounds = [
        (fixed[name][row] / unit,) * 2
        if name in fixed
        else (LEAST.get(name, (0, 0))[row] / unit, None)
        for row in (0, 1)
        for name, unit in zip(NAMES, units, strict=True)
    ]
    start = np.full(2 * len(NAMES), 3.0)
    best = minimize(loss, start, jac=True, bounds=bounds, options={"maxiter": 60})
    return best.x.reshape(2, -1) * units


def print_row(label, values, style=".3f"):
    print(f"| {label} | {' | '.join(format(v, style) for v in [*values, values.mean()])} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the collections")
    parser.add_argument("--reuse", action="store_true", help="take the last run's signals")
    parser.add_argument("--signals", action="store_true", help="refit without each signal in turn")
    parser.add_argument("--model", help="fit the weight of this transformer, such as minilm")
    arguments = parser.parse_args()
    used = EMBEDDED if arguments.model else FITTED
    shown = [FITTED.index(name) for name in used]
    saved = arguments.data / f"signals{'-model' * bool(arguments.model)}.pickle"
    if not arguments.reuse:
        with ProcessPoolExecutor() as pool:
            folders = [arguments.data / name for name in used]
            lists = pool.map(partial(collection_rows, model=arguments.model), folders)
            saved.write_bytes(pickle.dumps([row for rows in lists for row in rows]))
    examples = Examples(*map(np.array, zip(*pickle.loads(saved.read_bytes()), strict=True)))
    fixed = {
        name: (FOR_KEYWORDS[name], FOR_QUESTIONS[name])
        for name in NAMES
        if (name == "transformer") != bool(arguments.model)
    }
    fitted = fit(examples, fixed)
    # The transformer's signal is 0 for keywords, so that weight has nothing to be fitted to.
    fitted[0, NAMES.index("transformer")] = 0
    for name, pair in zip(NAMES, fitted.T, strict=True):
        print(f'    "{name}": ({pair[0]:.1f}, {pair[1]:.1f}),')
    print(f"\n| nDCG@10 | {' | '.join(used)} | mean |\n|---{'|---:' * (len(used) + 1)}|")
    current = np.array([list(FOR_KEYWORDS.values()), list(FOR_QUESTIONS.values())])
    print_row("Current weights", ndcg(examples, current)[shown])
    print_row("Fitted to all", scores := ndcg(examples, fitted)[shown])
    sites = set(map(site_of, used))
    unseen = {site: ndcg(examples, fit(examples, fixed, held_out=site)) for site in sites}
    held_out = [unseen[site_of(name)][FITTED.index(name)] for name in used]
    print_row("Fitted to the other sites", np.array(held_out))
    for name in [name for name in NAMES if name not in fixed and arguments.signals]:
        without = ndcg(examples, fit(examples, fixed | {name: (0, 0)}))
        print_row(name, scores - without[shown], "+.3f")


if __name__ == "__main__":
    main()
