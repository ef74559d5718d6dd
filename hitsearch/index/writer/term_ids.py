"""Give chunks, words and terms integer ids, so that each distinct chunk is analysed only once.

A chunk is what lies between spaces. The chunk "pg_dumps()" has the words "pg" and "dumps", whose
terms are "pg" and "dump", and the extra term "pg_dumps".
"""

from array import array
from collections import defaultdict
from itertools import chain, count
from zlib import crc32

import numpy as np

from hitsearch.index.vocabulary import Word
from hitsearch.index.writer.ragged import RaggedArray
from hitsearch.text import words

#: A chunk that no text holds. Like Lucene's position gap, it stops a phrase from matching across
#: two values, such as a title and a description.
BREAK = "\x00"
_BREAK_TERM = "|"
_PUNCTUATION = ".,;:!?()[]{}<>\"'“”"


def term_hash(term: str) -> int:
    return crc32(term.encode())


class BatchIds:
    """The chunks, words and terms of one batch of pages, each numbered from 0."""

    def __init__(self) -> None:
        self.terms: defaultdict[str, int] = defaultdict(count().__next__)
        #: Each word in lower case, and its term.
        self.words: list[str] = []
        self.word_terms: list[str] = []
        self.vocabulary: set[Word] = set()
        #: Each chunk's words, and its extra terms.
        self.chunk_words: list[tuple[int, ...]] = []
        self.chunk_extras: list[tuple[str, ...]] = []

    def term_ids(self, lists: list[tuple[str, ...]] | list[list[str]]) -> RaggedArray:
        """Return the ids of lists of terms, giving new terms new ids."""
        numbers = np.fromiter(map(self.terms.__getitem__, chain.from_iterable(lists)), np.int32)
        return RaggedArray(numbers, np.fromiter(map(len, lists), np.int32))


class ChunkIds(dict[str, int]):
    """Maps the chunks of one language to their ids, and analyses a chunk when it is new."""

    def __init__(self, ids: BatchIds, language: str) -> None:
        self._ids, self._language = ids, language
        self._words: dict[str, int] = {}
        self[BREAK] = self._add((self._new_word("", _BREAK_TERM),), ())

    def of(self, text: str) -> "array[int]":
        # Unlike a list, an array gives the garbage collector nothing to walk through.
        # An unsigned one is filled twice as fast as a signed one.
        return array("I", list(map(self.__getitem__, text.split())))

    def terms(self, text: str) -> list[str]:
        known, terms = self._ids.chunk_words, self._ids.word_terms
        return [terms[word] for chunk in text.split() for word in known[self[chunk]]]

    def __missing__(self, chunk: str) -> int:
        # The first two cases are shortcuts for plain words, which are most chunks.
        if chunk.isalpha() and chunk.isascii() and (chunk.islower() or chunk.istitle()):
            number = self._add((self._word(chunk),), ())
        elif (bare := chunk.strip(_PUNCTUATION)) != chunk and any(map(str.isalnum, bare)):
            number = self[bare]
        else:
            found = tuple(map(self._word, words.split(chunk)))
            extras = words.extras(chunk, self._language)
            number = self._add(found, tuple(extras))
            for word in words.joined(chunk) if extras else ():
                self._ids.vocabulary.add(Word(words.lower(word), self._language))
        self[chunk] = number
        return number

    def _add(self, found: tuple[int, ...], extras: tuple[str, ...]) -> int:
        self._ids.chunk_words.append(found)
        self._ids.chunk_extras.append(extras)
        return len(self._ids.chunk_words) - 1

    def _word(self, written: str) -> int:
        number = self._words.get(written)
        if number is None:
            word = words.lower(written)
            number = self._words.get(word) or self._new_word(word, words.term(word, self._language))
            self._words[written] = self._words[word] = number
        return number

    def _new_word(self, word: str, term: str) -> int:
        self._ids.words.append(word)
        self._ids.word_terms.append(term)
        self._ids.vocabulary.add(Word(word, self._language))
        return len(self._ids.words) - 1
