"""Score a few pages passage by passage, from the forward index.

Passage evidence follows Callan, "Passage-level evidence in document retrieval" (1994), and
proximity follows Rasolofo and Savoy, "Term proximity scoring for keyword-based retrieval
systems" (2003). Below, w is a query term's weight.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hitsearch.index.forward import phrases
from hitsearch.index.forward.tables import ForwardIndex, Hashes, Rows, Table
from hitsearch.index.postings import bm25
from hitsearch.index.writer.term_ids import term_hash
from hitsearch.rank.vectors import Vector, scaled
from hitsearch.search.query.model import AnalysedQuery, QueryTerm
from hitsearch.text.vectors import Vectors
from hitsearch.threads import spans

#: A row for each passage, and a column for each query term.
Matrix = NDArray[np.float64]

# BM25's average lengths in words. Passages differ little in length, so theirs counts less.
_PASSAGE_WORDS, _PAGE_WORDS = 120, 1000
_PASSAGE_B = 0.5
# A word in a section's heading counts as three uses in each of the section's passages.
_HEADING_USES = 3
# A heading keeps this much of its score however many other words it has.
_MIN_HEADING_FIT = 0.75
# Two query terms are close if the second is at most three words after the first.
PROXIMITY_WORDS = 3
# With a higher value, a page's "passage meaning" is nearer to that of its single best passage.
_SOFTMAX_SHARPNESS = 20
# Up to so many hashes, comparing the text with each is quicker than looking each word up.
_MOST_COMPARISONS = 10
# So many words stay in the processor's cache.
_WORDS_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class Occurrences:
    """Where the query's terms occur, in the order of the text."""

    positions: Rows
    passages: Rows
    #: The number of the query term, and the boost of the variant that occurs.
    terms: Rows
    boosts: Vector
    in_heading: NDArray[np.bool_]


class Frequencies(NamedTuple):
    """Term frequencies, in which each use counts as its variant's boost."""

    in_passage: Matrix
    in_heading: Matrix


class Passages:
    """The passages of some pages, one page after another, with a query's terms found in them."""

    def __init__(
        self,
        forward: ForwardIndex,
        query: AnalysedQuery,
        rows: Rows,
        terms: Iterable[QueryTerm],
        matched: NDArray[np.bool_] | bool = True,
    ) -> None:
        """Terms are sought only in the `matched` pages, since reading the text takes longest."""
        self._forward, self.query, self._rows = forward, query, rows
        self._numbers = forward.passages_of(rows)
        self.table: Table = forward.passages.take(self._numbers)
        #: How many passages each page has.
        self.counts = forward.pages["passages"][rows]
        #: Each page's first passage, which holds its title and description and none of its text.
        self.heads = np.cumsum(self.counts) - self.counts
        #: The page of each passage.
        self.pages = np.repeat(np.arange(len(rows)), self.counts)
        # Stopwords would be most of the work, and add nothing. A repeated term counts once.
        distinct = {tuple(t.variants): t for t in terms if t.variants and not t.is_stopword}
        self.terms = list(distinct.values())
        self.weights = np.array([term.weight for term in self.terms])
        self._is_read = np.full(len(rows), bool(self.terms)) & matched

    def signals(self, query_vector: Vectors) -> dict[str, Vector]:
        """Return each signal for each page."""
        openings = self.heads + (self.counts > 1)
        # A soft maximum of the passages' cosines: log(Σ exp(s · cosine)) / s.
        powers = np.exp(_SOFTMAX_SHARPNESS * self.cosines(query_vector))
        shares = scaled(self.weights, "sum")
        in_passage = np.minimum(self.frequencies.in_passage, 1)
        return {
            # The square of the share of Σ w that the page has, so a missing word costs by its idf.
            "coverage": (np.maximum.reduceat(in_passage, self.heads) @ shares) ** 2,
            # The same share in the average passage: is the page about the words, or only long?
            "density": np.add.reduceat(in_passage @ shares, self.heads) / (self.counts + 1),
            "best passage": np.maximum.reduceat(self._passage_scores(), self.heads),
            "best heading": np.maximum.reduceat(self.heading_scores, self.heads),
            # Σ w over the terms in the first passage of the text.
            "opening": in_passage[openings] @ self.weights,
            "proximity": self._proximity(),
            "passage meaning": np.log(np.add.reduceat(powers, self.heads)) / _SOFTMAX_SHARPNESS,
        }

    def cosines(self, query_vector: Vectors) -> Vector:
        return self._forward.passage_cosines(self._numbers, query_vector)

    def _bm25(self, frequencies: NDArray[np.number], norms: Vector) -> Vector:
        """Return Σ w · saturated frequency, for each row of frequencies."""
        return np.asarray(bm25.saturation(frequencies, norms[:, np.newaxis]) @ self.weights)

    def _passage_scores(self) -> Vector:
        """Return each passage's BM25, with its page's title and its section's heading added."""
        in_passage, in_heading = self.frequencies
        section_starts = np.where(self.table["opens_section"], np.arange(len(in_passage)), 0)
        context = in_heading[self.heads].take(self.pages, axis=0)
        context += _HEADING_USES * in_heading.take(np.maximum.accumulate(section_starts), axis=0)
        norms = bm25.length_norm(self.table["words"], _PASSAGE_WORDS, b=_PASSAGE_B)
        return self._bm25(in_passage + context, norms)

    @cached_property
    def heading_scores(self) -> Vector:
        """Σ w over each heading's query terms, times 0.75 + 0.25 · their share of its words."""
        has = np.minimum(self.frequencies.in_heading, 1)
        found = has @ np.ones(len(self.terms))
        share = np.minimum(found / np.maximum(self.table["heading_words"], 1), 1)
        fit = _MIN_HEADING_FIT + (1 - _MIN_HEADING_FIT) * share
        return np.asarray((has @ self.weights) * fit)

    def _proximity(self) -> Vector:
        """Return each page's BM25 over those uses of a term that closely follow the term before."""
        found, shape = self.occurrences["words"], (len(self._rows), len(self.terms))
        follows = (np.diff(found.positions) <= PROXIMITY_WORDS) & (np.diff(found.terms) == 1)
        cells = self.pages[found.passages[1:][follows]] * shape[1] + found.terms[1:][follows]
        counts = np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)
        norms = bm25.length_norm(self._forward.pages["words"][self._rows], _PAGE_WORDS)
        return self._bm25(counts, norms)

    @cached_property
    def frequencies(self) -> Frequencies:
        shape = len(self.table), len(self.terms)
        in_passage, in_heading = np.zeros(shape), np.zeros(shape)
        for found in self.occurrences.values():
            cells, headed = found.passages * shape[1] + found.terms, found.in_heading
            np.add.at(in_passage.reshape(-1), cells, found.boosts)
            np.add.at(in_heading.reshape(-1), cells[headed], found.boosts[headed])
        return Frequencies(in_passage, in_heading)

    @cached_property
    def occurrences(self) -> dict[str, Occurrences]:
        """For both of the forward index's streams; `text.words` explains "words" and "extras"."""
        variants = _Variants(self.terms)
        return {kind: self._find(variants, kind) for kind in ("words", "extras")}

    def _find(self, variants: "_Variants", kind: str) -> Occurrences:
        stream = self._forward.terms(self._rows[self._is_read], kind)
        positions, terms, boosts = variants.find(stream)
        ends = np.cumsum(self.table[kind] * self._is_read[self.pages])
        passages = np.searchsorted(ends, positions, "right")
        heading_ends = ends - self.table[kind] + self.table[f"heading_{kind}"]
        return Occurrences(positions, passages, terms, boosts, positions < heading_ends[passages])


class _Variants:
    """The variants of a query's terms, as the hashes that the forward index holds."""

    def __init__(self, terms: list[QueryTerm]) -> None:
        # Where two terms share a variant, the one with the higher boost sorts first and takes it.
        variants = sorted(
            (term_hash(variant[0]), -boost, number, variant)
            for number, term in enumerate(terms)
            for variant, boost in term.variants.items()
        )
        single = [(code, -minus, number) for code, minus, number, v in variants if len(v) == 1]
        # The last entry is above every hash, so that `searchsorted` stays within the arrays.
        hashes, self._boosts, numbers = np.array([*single, (1 << 32, 0, 0)]).T
        self._hashes, self._numbers = hashes.astype(np.int64), numbers.astype(np.int64)
        self._phrases = [(v, number, -minus) for _, minus, number, v in variants if len(v) > 1]

    def find(self, stream: Hashes) -> tuple[Rows, Rows, Vector]:
        """Return the position of each variant in a stream, with its term's number and its boost."""
        positions = _candidates(stream, self._hashes[:-1].astype(np.uint32))
        which = np.searchsorted(self._hashes, found := stream[positions])
        is_equal = self._hashes[which] == found
        lists = [
            (positions[is_equal], self._numbers[which[is_equal]], self._boosts[which[is_equal]])
        ]
        if not self._phrases:
            return lists[0]
        for variant, number, boost in self._phrases:
            starts = phrases.starts(stream, variant)
            lists.append((starts, np.full(len(starts), number), np.full(len(starts), boost)))
        positions, numbers, boosts = map(np.concatenate, zip(*lists, strict=True))
        order = np.argsort(positions, kind="stable")
        return positions[order], numbers[order], boosts[order]


def _candidates(stream: Hashes, hashes: Hashes) -> Rows:
    """Return the positions of the hashes in a stream, and perhaps a few others."""
    found = np.zeros(len(stream), bool)
    pieces = spans(len(stream), _WORDS_AT_ONCE)
    if len(hashes) <= _MOST_COMPARISONS:
        for piece, wanted in product(pieces, hashes):
            found[piece] |= stream[piece] == wanted
    else:
        by_low_bits = np.zeros(1 << 16, bool)
        by_low_bits[hashes.astype(np.uint16)] = True
        for piece in pieces:
            by_low_bits.take(stream[piece].astype(np.uint16), out=found[piece], mode="wrap")
    return np.flatnonzero(found)
