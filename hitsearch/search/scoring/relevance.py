"""How well each page of the base set fits the query by its own words and meaning.

    relevance = the engine's score + Σ weight · signal

Judging the pages that links bring in by their content is the step of Bharat and Henzinger,
"Improved algorithms for topic distillation in a hyperlinked environment" (1998).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hitsearch.index.postings.protocol import Plan
from hitsearch.index.reader import Snapshot
from hitsearch.rank.vectors import Vector
from hitsearch.search.query.model import AnalysedQuery
from hitsearch.search.retrieval.base_set import Ints, Mask, Subgraph
from hitsearch.search.retrieval.root_set import score_pages
from hitsearch.search.scoring.passages import Passages
from hitsearch.search.scoring.transformer import transformer_signal
from hitsearch.search.scoring.weights import (
    FOR_KEYWORDS,
    OTHER_LANGUAGES_SHARE,
    Weights,
    weights_for,
)
from hitsearch.text.languages import ENGLISH
from hitsearch.text.vectors import Vectors, unit

# Passages are scored for the root set, and for so many of the likeliest other pages.
_MORE_PAGES_SCORED = 100
# In choosing those, log(1 + a page's links from the root set) has this weight.
_CITATION_WEIGHT = 3
# The match at this rank is taken to be off the topic, unless it is nearly as good as the best.
_BACKGROUND_RANK, _MAX_BACKGROUND = 175, 0.95
# "length" is log(1 + words / 50), and stops growing at 30,000 words.
_SHORT_PAGE, _LONG_PAGE = 50, 30_000
# "shallow" is 6 for the root set's shortest path, and 1 less for each further folder.
_MAX_DEPTH = 6
# The mean of n pages' vectors is trusted by n / (n + 30).
_FEW_PAGES = 30
# The signals of each part that an explanation shows.
_PARTS = {
    "text": ("length", "shallow"),
    "passage": ("best passage", "best heading", "opening", "proximity", "coverage", "density"),
    "meaning": ("page meaning", "passage meaning"),
    "transformer": ("transformer",),
}


@dataclass(frozen=True)
class Relevance:
    #: The engine's score, in which its own signals are weighted already.
    text: Vector
    signals: dict[str, Vector]
    weights: Weights
    #: The pages that have a keyword of the query.
    matched: Mask
    #: The pages that pass the query's filters. The others are not shown, but their links count.
    eligible: Mask
    #: The pages whose passages were scored too.
    is_in_full: Mask

    @classmethod
    def of_text(cls, text: Vector, matched: Mask, eligible: Mask) -> "Relevance":
        """Return a relevance that is a text score and nothing more."""
        zeros = {name: np.zeros(len(text)) for name in FOR_KEYWORDS if name != "transformer"}
        return cls(text, zeros, FOR_KEYWORDS, matched, eligible, np.zeros(len(text), bool))

    @cached_property
    def parts(self) -> dict[str, Vector]:
        parts = {
            part: np.asarray(sum(self.weights[name] * self.signals[name] for name in names))
            for part, names in _PARTS.items()
            if names[0] in self.signals
        }
        return parts | {"text": parts["text"] + self.text}

    @cached_property
    def score(self) -> Vector:
        return np.asarray(sum(self.parts.values()))

    @cached_property
    def best(self) -> float:
        return float(self.score[self.matched].max(initial=0)) or 1.0

    @cached_property
    def topicality(self) -> Vector:
        """The relevance, rescaled so that the best match has 1 and the 175th has 0.

        A page without the query's words has 0.
        """
        ranked = np.sort(self.score[self.matched])[::-1]
        background = ranked[_BACKGROUND_RANK - 1] if len(ranked) >= _BACKGROUND_RANK else 0
        background = min(background, _MAX_BACKGROUND * self.best)
        above = (self.score - background) / (self.best - background)
        return np.asarray(above.clip(0, 1) * self.matched)


def measure_relevance(
    snapshot: Snapshot, query: AnalysedQuery, plan: Plan, graph: Subgraph
) -> Relevance:
    index = snapshot.index
    forward, weights = index.forward, weights_for(query)
    text, eligible = score_pages(index, query, plan, graph.ids)
    matched = eligible & ((text > 0) | graph.in_root)
    rows = forward.rows(graph.ids)
    length = (forward.pages["words"][rows] + _SHORT_PAGE).clip(max=_LONG_PAGE) / _SHORT_PAGE
    depth = forward.pages["depth"][rows]
    page_vectors, query_vector = _centred(forward.page_vectors(rows), query.vector)
    cosines = np.einsum("ij,j->i", page_vectors, query_vector).clip(0).astype(np.float64)
    signals = {
        "length": np.log(length),
        "shallow": (_MAX_DEPTH - (depth - depth[graph.in_root].min())).clip(0, _MAX_DEPTH),
        "page meaning": cosines,
    }
    scored = _worth_scoring(graph, text + weights["page meaning"] * cosines, eligible)
    passages = Passages(forward, query, rows[scored], query.scored_terms, matched[scored])
    for name, values in passages.signals(query_vector).items():
        signals[name] = np.zeros(graph.size)
        signals[name][scored] = values.clip(0)
    if query.language != ENGLISH:
        for name in _PARTS["meaning"]:
            signals[name] *= OTHER_LANGUAGES_SHARE
    if (closeness := transformer_signal(snapshot, query, graph.ids[scored].tolist())) is not None:
        signals["transformer"] = np.zeros(graph.size)
        signals["transformer"][scored] = closeness
    is_in_full = np.bincount(scored, minlength=graph.size) > 0
    return Relevance(text, signals, weights, matched, eligible, is_in_full)


def _worth_scoring(graph: Subgraph, rough_scores: Vector, eligible: Mask) -> Ints:
    """Return the root set, and the other pages that score best so far or that it links to most."""
    cited = np.bincount(graph.targets, graph.votes & graph.in_root[graph.sources], graph.size)
    promise = rough_scores + _CITATION_WEIGHT * np.log1p(cited)
    others = np.flatnonzero(eligible & ~graph.in_root)
    others = others[np.argsort(-promise[others].round(4), kind="stable")[:_MORE_PAGES_SCORED]]
    return np.concatenate([np.flatnonzero(graph.in_root), others])


def _centred(pages: Vectors, query: Vectors) -> tuple[Vectors, Vectors]:
    """Subtract the pages' mean vector from each, and remove its direction from the query's.

    On a database's manual, every page is near "database". Only what differs helps to rank.
    """
    trust = np.float32(len(pages) / (len(pages) + _FEW_PAGES))
    mean: Vectors = pages.mean(axis=0)
    shared = np.float32(trust * np.dot(query, unit(mean)))
    return unit(pages - mean * trust), unit(query - unit(mean) * shared)
