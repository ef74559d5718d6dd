"""Number words and terms, so that each distinct piece of text is analysed only once."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, count
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from hitsearch.text import words

Ints = NDArray[np.int32]

#: A chunk that no text holds. Its term keeps phrases from running across two labels.
BREAK = "\x00"
_BREAK_TERM = "|"
_PUNCTUATION = ".,;:!?()[]{}<>\"'“”"


def term_hash(term: str) -> int:
    return crc32(term.encode())


@dataclass(frozen=True)
class Runs:
    """Lists of numbers, laid end to end."""

    values: Ints
    lengths: Ints

    @classmethod
    def of(cls, lists: Iterable[Iterable[int]], lengths: Iterable[int]) -> "Runs":
        values = np.fromiter(chain.from_iterable(lists), np.int32)
        return cls(values, np.fromiter(lengths, np.int32))

    @property
    def bounds(self) -> NDArray[np.int64]:
        return np.concatenate([[0], np.cumsum(self.lengths, dtype=np.int64)])

    @property
    def owners(self) -> Ints:
        """The number of the list that each value is in."""
        return np.repeat(np.arange(len(self.lengths), dtype=np.int32), self.lengths)

    def expanded(self, table: "Runs") -> "Runs":
        """Replace each number by the list that it has in `table`."""
        sizes = table.lengths[self.values]
        ends = np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])
        values = table.values[spread(table.bounds[self.values], sizes)]
        return Runs(values, np.diff(ends[self.bounds]).astype(np.int32))


def spread(starts: NDArray[np.integer], lengths: NDArray[np.integer]) -> NDArray[np.int64]:
    """Return the numbers of several ranges, one range after another.

    >>> spread(np.array([7, 2]), np.array([2, 3]))
    array([7, 8, 2, 3, 4])
    """
    before = np.cumsum(lengths, dtype=np.int64) - lengths
    return np.asarray(np.repeat(starts - before, lengths) + np.arange(lengths.sum()), np.int64)


class Lexicon:
    """The chunks, words and terms of one batch of pages, each numbered from 0."""

    def __init__(self) -> None:
        self.terms: defaultdict[str, int] = defaultdict(count().__next__)
        #: Each word in lower case, and its term.
        self.words: list[str] = []
        self.word_terms: list[str] = []
        #: Each chunk's words, and its extra terms.
        self.chunk_words: list[tuple[int, ...]] = []
        self.chunk_extras: list[tuple[str, ...]] = []
        self._chunks: dict[str, Chunks] = {}

    def chunks(self, language: str) -> "Chunks":
        if language not in self._chunks:
            self._chunks[language] = Chunks(self, language)
        return self._chunks[language]

    def numbered(self, lists: list[tuple[str, ...]] | list[list[str]]) -> Runs:
        return Runs.of([map(self.terms.__getitem__, chain.from_iterable(lists))], map(len, lists))


class Chunks(dict[str, int]):
    """Gives the number of a chunk of text in one language, analysing it when it is new."""

    def __init__(self, lexicon: Lexicon, language: str) -> None:
        self._lexicon, self._language = lexicon, language
        self._words: dict[str, int] = {}
        self[BREAK] = self._add((self._new_word("", _BREAK_TERM),), ())

    def of(self, text: str) -> list[int]:
        return list(map(self.__getitem__, text.split()))

    def terms(self, text: str) -> list[str]:
        known, terms = self._lexicon.chunk_words, self._lexicon.word_terms
        return [terms[word] for chunk in text.split() for word in known[self[chunk]]]

    def __missing__(self, chunk: str) -> int:
        if chunk.isalpha() and chunk.isascii() and (chunk.islower() or chunk.istitle()):
            number = self._add((self._word(chunk),), ())
        elif (bare := chunk.strip(_PUNCTUATION)) != chunk:
            number = self[bare]
        else:
            found = tuple(map(self._word, words.split(chunk)))
            number = self._add(found, tuple(words.extras(chunk, self._language)))
        self[chunk] = number
        return number

    def _add(self, found: tuple[int, ...], extras: tuple[str, ...]) -> int:
        self._lexicon.chunk_words.append(found)
        self._lexicon.chunk_extras.append(extras)
        return len(self._lexicon.chunk_words) - 1

    def _word(self, written: str) -> int:
        number = self._words.get(written)
        if number is None:
            word = words.lower(written)
            number = self._words.get(word) or self._new_word(word, words.term(word, self._language))
            self._words[written] = self._words[word] = number
        return number

    def _new_word(self, word: str, term: str) -> int:
        self._lexicon.words.append(word)
        self._lexicon.word_terms.append(term)
        return len(self._lexicon.words) - 1
