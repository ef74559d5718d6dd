"""Choose the words of a passage that best show why it matched, and mark the matches."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from itertools import chain, compress, islice
from math import fsum
from operator import not_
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

Span = tuple[int, int]
#: The runs of terms to look for, by their first term and then by the rest. Each has the word of
#: the query that it stands for, and its weight.
Highlighted = Mapping[str, Mapping[tuple[str, ...], tuple[str, float]]]


class _Use(NamedTuple):
    start: int
    end: int
    word: str
    weight: float


def snippet(
    text: str, passage: Span, language: str, highlighted: Highlighted, title: str = ""
) -> tuple[str, tuple[Span, ...]]:
    """Return one line of plain text from a passage, and the spans in it that match.

    The `title` is shown above it, and so is not repeated.

    >>> snippet("Logs are written ahead.", (0, 23), "en", {"log": {(): ("logging", 1.0)}})
    ('Logs are written ahead.', ((0, 4),))
    """
    first, last = passage
    # A little more is read, for a match near the passage's end.
    shown = _tidied(text[first:last])
    size, reach = len(shown), last + SNIPPET_CHARACTERS
    shown = _tidied(shown + text[last:reach]).lstrip()
    uses = _uses(shown, language, highlighted)
    in_title = {use.word for use in _uses(_tidied(title), language, highlighted)}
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
    if text.replace("\n", " ").isprintable() and "  " not in text.replace("\n", " "):
        return text
    return _SPACES.sub(lambda run: "\n" if "\n" in run[0] else " ", text)


def opening(text: str, title: str = "") -> Span:
    """Return where a text's first prose is, or else its first line that is not the title."""
    lines = list(_LINE.finditer(text, 0, _OPENING_CHARACTERS))
    prose = (line for line in lines if _is_prose(line[0], title))
    others = (line for line in lines if not _repeats(line[0], title))
    start = next((line.start() for line in chain(prose, others)), 0)
    return start, start + SNIPPET_CHARACTERS // 2


def _is_prose(line: str, title: str) -> bool:
    is_sentence = line.endswith(_SENTENCE_ENDS) and (" " in line or not line.isascii())
    return (is_sentence or len(line) >= _SHORT_BLOCK_CHARACTERS) and not _repeats(line, title)


def _repeats(line: str, title: str) -> bool:
    return len(line) <= len(title) and line.casefold() in title.casefold()


def _line_at(text: str, position: int) -> str:
    return text[text.rfind("\n", 0, position) + 1 :].partition("\n")[0]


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


@lru_cache(maxsize=8)
def _chunk_terms(language: str) -> Callable[[str], tuple[str, ...]]:
    """Return a function from a chunk to its terms. A cache is quickest with one string as key."""

    @lru_cache(maxsize=1 << 16)
    def terms(chunk: str) -> tuple[str, ...]:
        if chunk.isalpha() and chunk.isascii():
            return _terms(chunk, language)
        if symbol := words.operator(chunk):
            return (symbol,)
        written = (*words.split(chunk), *words.joined(chunk))
        return tuple(term for word in written for term in _terms(word, language))

    return terms


def _uses(text: str, language: str, highlighted: Highlighted) -> list[_Use]:
    """Return the matches in order."""
    chunks = list(set(text.split()))
    is_plain = map(set(highlighted).isdisjoint, map(_chunk_terms(language), chunks))
    spaced, uses = " " + text.replace("\n", " ") + " ", list[_Use]()
    for chunk in compress(chunks, map(not_, is_plain)):
        found = [
            (begin, end, rest, meaning)
            for begin, end, terms, is_joined in _pieces(chunk, language)
            for term in highlighted.keys() & terms
            for rest, meaning in highlighted[term].items()
            if not (is_joined and rest)
        ]
        start = -1
        while (start := spaced.find(f" {chunk} ", start + 1)) >= 0:
            for begin, end, rest, meaning in found:
                if stop := _after(text, start + end, rest, language) if rest else start + end:
                    uses.append(_Use(start + begin, stop, *meaning))
    return sorted(uses)


@lru_cache(maxsize=1 << 12)
def _pieces(chunk: str, language: str) -> list[tuple[int, int, tuple[str, ...], bool]]:
    """Return the span and terms of each word, and of each hyphenated group, which is marked."""
    if symbol := words.operator(chunk):
        return [(0, len(chunk), (symbol,), False)]
    return [(*word.span(), _terms(word[0], language), False) for word in words.find(chunk)] + [
        (*group.span(), _terms(whole, language)[:1], True)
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
