"""Split a topic into its senses or camps, and find words that tell them apart."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import sparse

from hitsearch.index.reader import View
from hitsearch.rank.communities import communities
from hitsearch.rank.vectors import Vector
from hitsearch.search import scoring
from hitsearch.search.ranking import RELEVANCE_FLOOR, Ranking
from hitsearch.search.topic import Topic, ordered
from hitsearch.store import pages
from hitsearch.text import tokens

_AUTHORITIES, _HUBS, _WORDS = 5, 3, 5
_DESCRIBED_PAGES = 12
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
        (leaders, best(hub, _HUBS))
        for authority, hub in communities(_matrix(ranking), count)
        if (leaders := best(authority, _DESCRIBED_PAGES))
    ]
    texts = [_word_counts(view, topic, [*leaders, *hubs]) for leaders, hubs in groups]
    return [
        Sense(
            _telling_words(view, topic, own, [text for text in texts if text is not own]),
            dict(islice(leaders.items(), _AUTHORITIES)),
            hubs,
        )
        for (leaders, hubs), own in zip(groups, texts, strict=True)
    ]


def _matrix(ranking: Ranking) -> sparse.csr_array:
    if ranking.classic:
        return ranking.matrix
    # There is no restart here, so only the weights keep the vectors on the topic, and away from
    # site maps.
    fit = sparse.diags_array(np.sqrt(RELEVANCE_FLOOR**2 + ranking.topicality))
    focus = sparse.diags_array((ranking.graph.out_links + 1) ** -0.5)
    links = focus @ fit @ ranking.matrix @ fit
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
    """Return words that are common in one sense, scarce in the others, and rare in the store."""
    lead: Counter[str] = Counter()
    spelling: dict[str, str] = {}
    commonest_first = sorted(own, key=lambda word: (-own[word], word))
    for word, stem in zip(commonest_first, tokens.stems(commonest_first), strict=True):
        if stem not in topic.idfs:
            lead[stem] += own[word] - max((other[word] for other in others), default=0)
            spelling.setdefault(stem, word)
    worth = Counter(
        {
            stem: pages_ahead * scoring.term_idf(stem, view.index.postings)
            for stem, pages_ahead in (+lead).most_common(_CANDIDATE_WORDS)
        }
    )
    return tuple(spelling[stem] for stem, _ in worth.most_common(_WORDS))
