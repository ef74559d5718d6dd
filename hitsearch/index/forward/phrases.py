"""Match phrases: the postings give the pages with all the terms, and positions are checked here."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from hitsearch.index.forward.tables import Hashes, Rows
from hitsearch.index.postings.protocol import Condition, Plan, Term
from hitsearch.index.reader import Index
from hitsearch.index.writer.term_ids import term_hash

# This bounds the memory that a common phrase takes.
_PAGES_AT_ONCE = 2000
_OWN_FIELDS = ("body", "title", "headings")


@dataclass(frozen=True)
class Phrase:
    #: Its terms, once for each stemmer of the store.
    spellings: tuple[tuple[str, ...], ...]
    in_title: bool = False

    @property
    def condition(self) -> Condition:
        """Holds for a page that has every word of the phrase, in any position."""
        fields = ("title",) if self.in_title else _OWN_FIELDS
        by_position = zip(*self.spellings, strict=True)
        return tuple(tuple(Term(f, t) for t in terms for f in fields) for terms in by_position)

    @property
    def is_one_word(self) -> bool:
        return len(self.spellings[0]) == 1


def starts(stream: Hashes, terms: Sequence[str]) -> Rows:
    """Return each position in the stream at which the sequence of terms begins."""
    found = np.flatnonzero(stream[: max(len(stream) - len(terms) + 1, 0)] == term_hash(terms[0]))
    for shift, term in enumerate(terms[1:], 1):
        found = found[stream[found + shift] == term_hash(term)]
    return found


def having(index: Index, phrase: Phrase, ids: Collection[int]) -> set[int]:
    """Return those of the pages that have the phrase."""
    forward, found = index.forward, set()
    asked = np.fromiter(ids, np.int64, len(ids))
    possible = forward.rows(asked[index.postings.score(Plan(must=phrase.condition), asked).allowed])
    for first in range(0, len(possible), _PAGES_AT_ONCE):
        rows = possible[first : first + _PAGES_AT_ONCE]
        pages, stream = forward.pages[rows], forward.terms(rows, "words")
        ends = np.cumsum(pages["words"])
        positions = np.concatenate([starts(stream, terms) for terms in phrase.spellings])
        matched = np.searchsorted(ends, positions, "right")
        if phrase.in_title:
            title_ends = (
                ends - pages["words"] + forward.passages["heading_words"][pages["passages_start"]]
            )
            matched = matched[positions < title_ends[matched]]
        found.update(pages["id"][matched].tolist())
    return found


def best_pages(index: Index, phrase: Phrase, limit: int) -> set[int]:
    """Return the pages that have the phrase, among the `limit` best by BM25 of its words."""
    weights = tuple(tuple((term, 1.0) for term in group) for group in phrase.condition)
    likely = index.postings.best(Plan(weights, must=phrase.condition), limit)
    return having(index, phrase, likely) if likely else set()
