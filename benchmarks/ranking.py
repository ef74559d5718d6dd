"""Print nDCG@10 of each ranker on each judged collection, and what each signal adds.

Exits with 1 if the default misses a target, or the two engines differ by more than 0.01.
"""

import argparse
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import fmean
from unittest.mock import patch

import ir_measures
import numpy as np
from judged import MAIN, index_command
from processes import measure, verdict

from hitsearch import Store
from hitsearch.search import ranking, scoring

TARGETS = dict(zip(MAIN, (0.833, 0.83, 0.88, 0.47, 0.49), strict=True))
MEAN_TARGET, LINK_GAIN, LINK_LOSS, ENGINE_GAP = 0.71, 0.015, 0.005, 0.01
RANKERS = {name: {"rank": name} for name in ("blend", "text", "hits", "pagerank", "salsa")}
RANKERS["classic"] = {"classic": True}


def without_part(name):
    every_part = ranking.Ranking.parts.func
    kept = property(lambda self: {k: v for k, v in every_part(self).items() if k != name})
    return patch.object(ranking.Ranking, "parts", kept)


REMOVALS = {
    "title": patch.dict(scoring.FIELD_WEIGHTS, title=0),
    "headings": patch.dict(scoring.FIELD_WEIGHTS, headings=0),
    "anchors": patch.dict(scoring.FIELD_WEIGHTS, anchors=0),
    "address": patch.dict(scoring.FIELD_WEIGHTS, address=0),
    "exact form": patch.object(scoring, "SPELLED_WEIGHT", 0),
    "together": patch.object(scoring, "TOGETHER_SHARE", 0),
    "question words": patch.object(scoring, "_ASKING", frozenset()),
    "all words": patch.object(scoring, "ALL_WORDS_BONUS", 0),
    "own name": patch.object(scoring, "OWN_NAME_BONUS", 0),
    "anchor name": patch.object(scoring, "ANCHOR_NAME_BONUS", 0),
    "definition": patch.object(scoring, "DEFINITION_BONUS", 0),
    "authority": without_part("authority"),
    "neighbours": without_part("neighbours"),
}


def ndcg(store, collection, **options):
    """Return each judged topic's nDCG@10, as ir_measures scores the run."""
    lines = map(str.split, store.run(collection / "topics.tsv", top=10, **options))
    run = [ir_measures.ScoredDoc(topic, url, float(score)) for topic, _, url, _, score, _ in lines]
    judged = [
        qrel._replace(doc_id=qrel.doc_id.removesuffix("index.html"))
        if qrel.doc_id.endswith("/index.html")
        else qrel
        for qrel in ir_measures.read_trec_qrels(str(collection / "qrels.txt"))
    ]
    scored = ir_measures.iter_calc([ir_measures.nDCG @ 10], judged, run)
    by_topic = {int(metric.query_id): metric.value for metric in scored}
    return np.array([by_topic[topic] for topic in sorted(by_topic)])


def print_rows(title, rows, style):
    names = list(next(iter(rows.values())))
    print(f"\n| {title} | {' | '.join(names)} | mean of five |\n|---{'|---:' * (len(names) + 1)}|")
    for label, row in rows.items():
        cells = [*row.values(), fmean(row[name] for name in MAIN)]
        print(f"| {label} | {' | '.join(format(cell, style) for cell in cells)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the collections")
    data = parser.parse_args().data
    others = sorted({path.parent.name for path in data.glob("*/qrels.txt")} - set(MAIN))
    means, gains, added = defaultdict(dict), {}, defaultdict(dict)
    for name in (*MAIN, *others):
        with tempfile.TemporaryDirectory() as scratch:
            db = Path(scratch, "store.db")
            measure(index_command(data / name, db, "whoosh"), Path(scratch, "out"))
            with Store(db) as store:
                scores = {
                    ranker: ndcg(store, data / name, **how) for ranker, how in RANKERS.items()
                }
                for signal, removal in REMOVALS.items():
                    with removal:
                        added[signal][name] = (scores["blend"] - ndcg(store, data / name)).mean()
                store.index(engine="tantivy")
                scores["blend, Tantivy"] = ndcg(store, data / name)
        for ranker, by_topic in scores.items():
            means[ranker][name] = by_topic.mean()
        gains[name] = scores["blend"] - scores["text"]

    print_rows("nDCG@10", means, ".3f")
    halves = {"all topics": slice(None), "odd": slice(0, None, 2), "even": slice(1, None, 2)}
    by_half = {half: {n: gains[n][part].mean() for n in gains} for half, part in halves.items()}
    print_rows("blend − text", by_half, "+.3f")
    error = np.sqrt(sum(gains[name].var(ddof=1) / len(gains[name]) for name in MAIN)) / len(MAIN)
    print(f"\nStandard error of the mean gain: {error:.3f}")
    print_rows("What it adds", added, "+.3f")

    blend, gain = means["blend"], by_half["all topics"]
    checks = {
        **{f"{name} reaches {least}": blend[name] >= least for name, least in TARGETS.items()},
        f"the mean reaches {MEAN_TARGET}": fmean(map(blend.get, MAIN)) >= MEAN_TARGET,
        f"links gain {LINK_GAIN} on the mean": fmean(map(gain.get, MAIN)) >= LINK_GAIN,
        f"links lose at most {LINK_LOSS} on any of five": min(map(gain.get, MAIN)) >= -LINK_LOSS,
        f"the engines are within {ENGINE_GAP}": all(
            abs(blend[name] - means["blend, Tantivy"][name]) <= ENGINE_GAP for name in blend
        ),
    }
    return verdict(checks)


if __name__ == "__main__":
    sys.exit(main())
