"""Choose the words of a passage that best show why it matched, and mark the matches."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache, partial
from itertools import chain, islice
from math import fsum
from typing import NamedTuple

from hitsearch.text import words

SNIPPET_CHARACTERS = 200
_LEAD_CHARACTERS = 40
_SHORT_BLOCK_CHARACTERS = 60
_SENTENCE_ENDS = tuple(".!?。！？")
_LINE = re.compile(".+")
_OPENING_CHARACTERS = 2000
_SPACES = re.compile(r"\s+")
_MAX_WINDOW_USES = 16
_CACHED_CHUNKS = 1 << 16

Span = tuple[int, int]
#: The runs of terms to look for, by their first term and then by the rest. Each has the word of
#: the query that it stands for, and its weight.
Highlighted = Mapping[str, Mapping[tuple[str, ...], tuple[str, float]]]


class _Use(NamedTuple):
    start: int
    end: int
    word: str
    weight: float


class _Piece(NamedTuple):
    """A word of a chunk, or a hyphenated group of its words that is taken as one."""

    start: int
    end: int
    terms: tuple[str, ...]
    is_joined: bool = False


class _Candidate(NamedTuple):
    """A match within a chunk, which counts only if the terms in `rest` follow it in the text."""

    use: _Use
    rest: tuple[str, ...]


class Highlighter:
    """Finds a query's terms in texts of one language."""

    def __init__(self, highlighted: Highlighted, language: str) -> None:
        self._highlighted, self._language = highlighted, language
        self._terms = set(highlighted)
        self._candidates: dict[str, list[_Candidate]] = {}

    def uses(self, text: str) -> list[_Use]:
        """Return the matches in order."""
        if not self._terms:
            return []
        by_term = _chunks_by_term(text, self._language)
        spaced, uses = " " + text.replace("\n", " ") + " ", list[_Use]()
        for chunk in {chunk for term in by_term.keys() & self._terms for chunk in by_term[term]}:
            at = -1
            while (at := spaced.find(f" {chunk} ", at + 1)) >= 0:
                for (start, end, word, weight), rest in self._candidates_in(chunk):
                    if stop := _after(text, at + end, rest, self._language) if rest else at + end:
                        uses.append(_Use(at + start, stop, word, weight))
        return sorted(uses)

    def _candidates_in(self, chunk: str) -> list[_Candidate]:
        if chunk not in self._candidates:
            self._candidates[chunk] = [
                _Candidate(_Use(start, end, *meaning), rest)
                for start, end, terms, is_joined in _pieces(chunk, self._language)
                for term in self._terms.intersection(terms)
                for rest, meaning in self._highlighted[term].items()
                if not (is_joined and rest)
            ]
        return self._candidates[chunk]


def snippet(
    text: str, passage: Span, highlighter: Highlighter, title: str = ""
) -> tuple[str, tuple[Span, ...]]:
    """Return one line of plain text from a passage, and the spans in it that match.

    The `title` is shown above it, and so is not repeated.

    >>> highlighter = Highlighter({"log": {(): ("logging", 1.0)}}, "en")
    >>> snippet("Logs are written ahead.", (0, 23), highlighter)
    ('Logs are written ahead.', ((0, 4),))
    """
    first, last = passage
    # A little more is read, for a match near the passage's end.
    shown = _tidied(text[first:last])
    size, reach = len(shown), last + SNIPPET_CHARACTERS
    shown = _tidied(shown + text[last:reach]).lstrip()
    uses = highlighter.uses(shown)
    in_title = {use.word for use in highlighter.uses(_tidied(title))} if uses else set()
    telling = _telling(shown, [use for use in uses if use.start < size], title, in_title)
    start = _best_start(shown, telling) if telling else opening(shown[:size], title)[0]
    end = _word_edge(shown, start + SNIPPET_CHARACTERS, start + SNIPPET_CHARACTERS // 2)
    before = shown[start - 1] if start else text[first - 1 : first]
    lead = "" if before in ("", "\n") else "… "
    goes_on = shown[end:].strip() or reach < len(text)
    line = lead + shown[start:end].replace("\n", " ").rstrip()
    shift = len(lead) - start
    spans = (
        (use.start + shift, min(use.end, end) + shift) for use in uses if start <= use.start < end
    )
    return line + (" …" if goes_on else ""), _joined(line, spans)


def _telling(text: str, uses: list[_Use], title: str, in_title: set[str]) -> list[_Use]:
    """Return the matches that say more than the title does.

    A word of the title counts only in prose. Right under the title it does not count at all,
    because the opening sentence there says best what the page is about.
    """
    is_top = _repeats(_line_at(text, 0), title)
    return [
        use
        for use in uses
        if use.word not in in_title or (not is_top and _is_prose(_line_at(text, use.start), title))
    ]


def _tidied(text: str) -> str:
    """Leave one space or line break between words, and nothing invisible within them."""
    text = text.replace("\u200b", "").replace("\xad", "")
    if (line := text.replace("\n", " ")).isprintable() and "  " not in line:
        return text
    return _SPACES.sub(lambda run: "\n" if "\n" in run[0] else " ", text)


def opening(text: str, title: str = "") -> Span:
    """Return where a text's first prose is, or else its first line that is not the title."""
    lines = partial(_LINE.finditer, text, 0, _OPENING_CHARACTERS)
    prose = (line for line in lines() if _is_prose(line[0], title))
    others = (line for line in lines() if not _repeats(line[0], title))
    start = next((line.start() for line in chain(prose, others)), 0)
    return start, start + SNIPPET_CHARACTERS // 2


def _is_prose(line: str, title: str) -> bool:
    is_sentence = line.endswith(_SENTENCE_ENDS) and (" " in line or not line.isascii())
    return (is_sentence or len(line) >= _SHORT_BLOCK_CHARACTERS) and not _repeats(line, title)


def _repeats(line: str, title: str) -> bool:
    return len(line) <= len(title) and line.casefold() in title.casefold()


def _line_at(text: str, position: int) -> str:
    end = text.find("\n", position)
    return text[text.rfind("\n", 0, position) + 1 : end if end >= 0 else None]


def _joined(line: str, spans: Iterable[Span]) -> tuple[Span, ...]:
    joined: list[Span] = []
    for start, end in spans:
        if joined and line[joined[-1][1] : start] in ("", "_", "-", "."):
            start, end = joined[-1][0], max(joined.pop()[1], end)
        joined.append((start, end))
    return tuple(joined)


@lru_cache(maxsize=1 << 16)
def _terms(word: str, language: str) -> tuple[str, ...]:
    """Return a word's term, and then those of its humps."""
    is_plain = word.isascii() and word.isalpha() and word[1:].islower()
    return words.term(word, language), *(() if is_plain else words.extras(word, language))


class _ChunkTerms(dict[str, tuple[str, ...]]):
    """Maps a chunk to its terms. A search looks up thousands, and a dict is quicker than an LRU."""

    def __init__(self, language: str) -> None:
        self._language = language

    def __missing__(self, chunk: str) -> tuple[str, ...]:
        if len(self) >= _CACHED_CHUNKS:
            self.clear()
        if chunk.isalpha() and chunk.isascii():
            terms = _terms(chunk, self._language)
        elif symbol := words.operator(chunk):
            terms = (symbol,)
        else:
            written = (*words.split(chunk), *words.joined(chunk))
            terms = tuple(term for word in written for term in _terms(word, self._language))
        self[chunk] = terms
        return terms


_chunk_terms = lru_cache(maxsize=8)(_ChunkTerms)


# While a visitor types, each letter shows much the same passages. An entry takes about 20 kB.
@lru_cache(maxsize=1 << 10)
def _chunks_by_term(text: str, language: str) -> dict[str, list[str]]:
    terms_of, by_term = _chunk_terms(language), dict[str, list[str]]()
    for chunk in set(text.split()):
        for term in terms_of[chunk]:
            by_term.setdefault(term, []).append(chunk)
    return by_term


@lru_cache(maxsize=1 << 12)
def _pieces(chunk: str, language: str) -> list[_Piece]:
    if symbol := words.operator(chunk):
        return [_Piece(0, len(chunk), (symbol,))]
    return [_Piece(*word.span(), _terms(word[0], language)) for word in words.find(chunk)] + [
        _Piece(*group.span(), _terms(whole, language)[:1], is_joined=True)
        for group in words.HYPHENATED.finditer(chunk)
        for whole in words.joined(group[0])
    ]


def _after(text: str, start: int, terms: tuple[str, ...], language: str) -> int | None:
    """Return where some terms end, if they are the next in the text."""
    found = list(islice(words.find(text[start:]), len(terms)))
    is_match = terms == tuple(_terms(word[0], language)[0] for word in found)
    return start + found[-1].end() if is_match else None


def _best_start(text: str, uses: list[_Use]) -> int:
    """Find the window with the most weight of distinct words, preferring prose to labels."""
    best, position = 0.0, 0
    for first, use in enumerate(uses):
        window: dict[str, float] = {}
        for other in uses[first : first + _MAX_WINDOW_USES]:
            if other.start >= use.start + SNIPPET_CHARACTERS // 2:
                break
            window[other.word] = max(window.get(other.word, 0), other.weight)
        weight = fsum(window.values())
        if first + 1 < len(uses) and uses[first + 1].start - use.end < 4:
            weight *= 1.1
        if text.find("\n", use.start, use.start + _SHORT_BLOCK_CHARACTERS) >= 0:
            weight *= 0.9
        if weight > best:
            best, position = weight, use.start
    # Near the end of the text, there is room for more of what comes before.
    room = max(_LEAD_CHARACTERS, SNIPPET_CHARACTERS - (len(text) - position))
    earliest = max(position - max(room, 2 * _LEAD_CHARACTERS), 0)
    block = text.rfind("\n", earliest, position) + 1
    if block or not earliest:
        return block
    lead = position - room
    return text.find(" ", lead, position) + 1 or lead


def _word_edge(text: str, end: int, earliest: int) -> int:
    if end >= len(text):
        return len(text)
    space = text.rfind(" ", earliest, end + 1)
    return space if space > 0 else end
