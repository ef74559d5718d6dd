"""Split a topic into its senses or camps, and find words that tell them apart."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import sparse

from hitsearch.rank.communities import communities
from hitsearch.rank.vectors import Vector
from hitsearch.search.ranking import RELEVANCE_FLOOR, Ranking
from hitsearch.search.session import View
from hitsearch.search.topic import Topic, ordered
from hitsearch.store import pages
from hitsearch.text import scoring, tokens

AUTHORITIES, HUBS, WORDS = 5, 3, 5
_OPENING_CHARACTERS = 1500
_CANDIDATE_WORDS = 60
_DESCRIPTIVE = re.compile(r"[^\W\d_]{3,}")


@dataclass(frozen=True)
class Sense:
    words: tuple[str, ...]
    #: Pages of the subgraph with their scores in this sense, best first.
    authorities: dict[int, float]
    hubs: dict[int, float]


def find_senses(view: View, topic: Topic, ranking: Ranking, count: int) -> list[Sense]:
    def best(scores: Vector, limit: int) -> dict[int, float]:
        return {page: float(scores[page]) for page in ordered(topic, scores, scores > 0)[:limit]}

    groups = [
        (leaders, best(hub, HUBS))
        for authority, hub in communities(_matrix(ranking), count)
        if (leaders := best(authority, AUTHORITIES))
    ]
    texts = [_word_counts(view, topic, [*leaders, *hubs]) for leaders, hubs in groups]
    return [
        Sense(_telling_words(view, topic, own, [t for t in texts if t is not own]), leaders, hubs)
        for (leaders, hubs), own in zip(groups, texts, strict=True)
    ]


def _matrix(ranking: Ranking) -> sparse.csr_array:
    if ranking.classic:
        return ranking.matrix
    # There is no restart here, so relevant hubs keep the vectors on the topic.
    links = sparse.diags_array(np.sqrt(RELEVANCE_FLOOR + ranking.relevance)) @ ranking.matrix
    # Evening out the degrees stops the largest camp from taking every vector.
    rows, columns = links.sum(axis=1), links.sum(axis=0)
    left, right = (sparse.diags_array((s + s.mean() + 1e-12) ** -0.5) for s in (rows, columns))
    return sparse.csr_array(left @ links @ right)


def _word_counts(view: View, topic: Topic, members: list[int]) -> Counter[str]:
    """Count the pages that open with each word. A word in the title counts twice."""
    counts: Counter[str] = Counter()
    for _, page in pages.read_pages(view.db, topic.graph.ids[members].tolist()):
        for text in (page.title, page.text[:_OPENING_CHARACTERS]):
            counts.update(set(filter(_DESCRIPTIVE.fullmatch, tokens.spellings(text))))
    return counts


def _telling_words(
    view: View, topic: Topic, own: Counter[str], others: list[Counter[str]]
) -> tuple[str, ...]:
    lead = {word: own[word] - max((other[word] for other in others), default=0) for word in own}
    candidates = sorted(lead, key=lambda word: (-lead[word], word))[:_CANDIDATE_WORDS]
    stem = dict(zip(candidates, tokens.stems(candidates), strict=True))
    worth = {word: lead[word] * scoring.term_idf(stem[word], view.index) for word in candidates}
    chosen: dict[str, str] = {}
    for word in sorted(candidates, key=lambda word: -worth[word]):
        if worth[word] > 0 and stem[word] not in topic.idfs:
            chosen.setdefault(stem[word], word)
    return tuple(islice(chosen.values(), WORDS))
