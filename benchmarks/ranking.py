"""Print nDCG@10 of each ranker and each peer on the judged collections, and with typing slips.

Exits with 1 if a target is missed.
"""

import argparse
import random
import re
import string
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean

import ir_measures
import numpy as np
from judged import EMBEDDED, FITTED, HUBS_SUFFIX, indexed, read_collection, same_page
from peers import DEPTH, all_peers, encoder_scores
from processes import verdict

from hitsearch.evaluation.measures import runs_of
from hitsearch.index.lifecycle.manager import SearcherManager
from hitsearch.search.options import RANKERS, Options
from hitsearch.search.pipeline import rank_pages
from hitsearch.search.query.analysis import analyse
from hitsearch.search.scoring.distillation import shown_hubs
from hitsearch.store.queries import pages
from hitsearch.text import syntax

WITH_MODEL = "blend, with the model"
#: The least nDCG@10 that each row may have.
TARGETS = {
    "blend": {"ray": 0.535, "pyso": 0.544, "pyweb": 0.461, "webkb": 0.62, "office-de": 0.695}
    | {"office-ja": 0.666, "vosdroits": 0.555, "postgres": 0.895, "sqlite": 0.912, "python": 0.918}
    | {"wikipedia": 0.523, "cacm": 0.554, "cran": 0.35, "vis": 0.285},
    WITH_MODEL: {"ray": 0.55, "pyso": 0.585},
    "hits": {"cran": 0.49, "vis": 0.26, "wikipedia": 0.4, "postgres": 0.75},
    "hubs": {"vis-hubs": 0.26},
}
LINK_GAIN, MOST_LOST, KEPT_WITH_A_TYPO = 0.025, 0.01, 0.9
#: "The count" is of links from, or to, so many of the best text matches.
COUNTED_MATCHES = 100
BLEND = {"blend": Options(top=DEPTH)}
VARIANTS = {name: Options(name, top=DEPTH) for name in RANKERS}
VARIANTS["classic"] = Options(classic=True, top=DEPTH)
_LONG_WORD = re.compile(r"[^\W\d_]{5,}")


def with_typo(text, rng):
    """Drop, add, change or swap a letter in one word of five letters or more."""
    words = [word for word in _LONG_WORD.finditer(text) if word[0].isascii()]
    if not words:
        return text
    word, letter = rng.choice(words), rng.choice(string.ascii_lowercase)
    at = rng.randrange(word.start(), word.end() - 1)
    one, two = text[at : at + 2]
    return (
        text[:at] + rng.choice([two, one + letter + two, letter + two, two + one]) + text[at + 2 :]
    )


def unfinished(text, rng):
    """Stop typing a last word of six letters or more, one to three letters early."""
    return text[: -rng.randint(1, 3)] if re.search(r"[A-Za-z]{6}$", text) else text


def ndcg(collection, run):
    """Score each topic's ranked URLs with ir_measures. Any grade counts as relevant."""
    scored = {}
    for topic, urls in run.items():
        judged = (same_page(url) for url in urls if not url.startswith(collection.unjudged))
        scored[topic] = {url: -float(rank) for rank, url in enumerate(dict.fromkeys(judged))}
    qrels = {topic: dict.fromkeys(urls, 1) for topic, urls in collection.relevant.items()}
    metrics = ir_measures.iter_calc([ir_measures.nDCG @ 10], qrels, scored)
    return sum(metric.value for metric in metrics) / len(qrels)


def measured(manager, collection, variants):
    runs = {
        topic: manager.search(lambda snapshot, text=text: runs_of(snapshot, text, variants))
        for topic, text in collection.topics.items()
    }
    return {name: ndcg(collection, {t: run[name] for t, run in runs.items()}) for name in variants}


def link_lists(snapshot, text):
    """Return the hubs, and two baselines that only count links from and to the best matches."""
    query, options = analyse(snapshot, syntax.plain(text)), Options()
    if not (ranking := rank_pages(snapshot, query, options)):
        return dict.fromkeys(("hubs", "the count", "the count, for hubs"), ())
    graph = ranking.graph
    is_best = np.zeros(graph.size, bool)
    is_best[ranking.ordered(ranking.text, graph.in_root, COUNTED_MATCHES)] = True
    into = np.bincount(graph.targets, graph.votes & is_best[graph.sources], graph.size)
    out_of = np.bincount(graph.sources, graph.votes & is_best[graph.targets], graph.size)
    lists = {
        "hubs": ranking.best_by(shown_hubs(snapshot.index, query, ranking), DEPTH),
        "the count": ranking.ordered(into, is_best, DEPTH),
        "the count, for hubs": ranking.best_by(out_of, DEPTH),
    }
    return {name: [graph.urls[page] for page in listed] for name, listed in lists.items()}


def link_scores(manager, collection, rows):
    runs = {
        topic: manager.search(lambda snapshot, text=text: link_lists(snapshot, text))
        for topic, text in collection.topics.items()
    }
    return {row: ndcg(collection, {t: run[row] for t, run in runs.items()}) for row in rows}


def collection_scores(folder, model, embedded):
    collection, manager = read_collection(folder), SearcherManager(indexed(folder), create=False)
    if folder.name.endswith(HUBS_SUFFIX):
        return link_scores(manager, collection, ["hubs", "the count, for hubs"])
    scores = measured(manager, collection, VARIANTS)
    scores |= link_scores(manager, collection, ["the count"])
    other = SearcherManager(indexed(folder, "tantivy"), create=False)
    scores["blend, Tantivy"] = measured(other, collection, BLEND)["blend"]
    for name, change in (("blend, one typo", with_typo), ("blend, unfinished", unfinished)):
        rng = random.Random(1)
        changed = {topic: change(text, rng) for topic, text in collection.topics.items()}
        scores[name] = measured(manager, replace(collection, topics=changed), BLEND)["blend"]
    encoder = None
    if folder.name in embedded:
        manager = SearcherManager(indexed(folder, model=model), create=False)
        scores[WITH_MODEL] = measured(manager, collection, BLEND)["blend"]
        encoder = manager.read(lambda db: encoder_scores(db, sorted(pages.page_ids(db))))
    by_id = manager.read(lambda db: dict(pages.read_pages(db, pages.page_ids(db))))
    stored = [by_id[page_id] for page_id in sorted(by_id)]
    language = manager.search(lambda snapshot: next(filter(None, snapshot.index.languages)))
    for name, search in all_peers(stored, language, encoder).items():
        run = {t: [stored[n].url for n in search(text)] for t, text in collection.topics.items()}
        scores[name] = ndcg(collection, run)
    return scores


def print_table(table):
    print(f"\n| nDCG@10 | {' | '.join(table)} | mean |\n|---{'|---:' * (len(table) + 1)}|")
    rows, *others = table.values()
    for row in (row for row in rows if all(row in scores for scores in others)):
        cells = [scores[row] for scores in table.values()]
        print(f"| {row} | {' | '.join(f'{cell:.3f}' for cell in [*cells, fmean(cells)])} |")


def checks(table):
    each = [table[name] for name in FITTED]
    return {
        **{
            f"{row} reaches {score} on {name}": round(table[name][row], 3) >= score
            for row, targets in TARGETS.items()
            for name, score in targets.items()
            if row in table[name]
        },
        **{
            f"the model loses at most {MOST_LOST} on {name}": s["blend"] - s[WITH_MODEL]
            <= MOST_LOST
            for name, s in table.items()
            if WITH_MODEL in s
        },
        f"links gain {LINK_GAIN} on the mean": (
            fmean(s["blend"] - s["text"] for s in each) >= LINK_GAIN
        ),
        f"links lose at most {MOST_LOST}": all(s["text"] - s["blend"] <= MOST_LOST for s in each),
        f"the engines are within {MOST_LOST}": all(
            abs(s["blend"] - s["blend, Tantivy"]) <= MOST_LOST for s in each
        ),
        f"a typo keeps {KEPT_WITH_A_TYPO:.0%}": all(
            s["blend, one typo"] >= KEPT_WITH_A_TYPO * s["blend"] for s in each
        ),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the collections")
    parser.add_argument("--model", default="minilm", help="a transformer")
    parser.add_argument(
        "--embed", nargs="*", default=EMBEDDED, metavar="NAME", help="the collections to try it on"
    )
    arguments = parser.parse_args()
    data = arguments.data
    scores_of = partial(collection_scores, model=arguments.model, embedded=arguments.embed)
    present = {path.parent.name for path in data.glob("*/qrels.txt")}
    names = [name for name in FITTED if name in present] + sorted(present - set(FITTED))
    with ProcessPoolExecutor() as pool:
        table = dict(zip(names, pool.map(scores_of, [data / n for n in names]), strict=True))
    hubs = [name for name in names if name.endswith(HUBS_SUFFIX)]
    for title, part in (
        ("The weights were fitted to these.", [name for name in names if name in FITTED]),
        ("These were embedded too.", [name for name in names if WITH_MODEL in table[name]]),
        (
            "The weights were not fitted to these.",
            [name for name in names if name not in (*FITTED, *hubs)],
        ),
        ("These judge the hubs.", hubs),
    ):
        if part:
            print(f"\n{title}")
            print_table({name: table[name] for name in part})
    if missing := set().union(*TARGETS.values()) - present:
        sys.exit(f"The targets need {', '.join(sorted(missing))} too; see docs/ranking.md")
    return verdict(checks(table))


if __name__ == "__main__":
    sys.exit(main())
