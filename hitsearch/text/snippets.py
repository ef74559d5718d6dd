"""Choose the passage of a page that best shows why it matched."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from itertools import islice

from hitsearch.text import tokens

SNIPPET_CHARACTERS = 200
_LEAD_CHARACTERS = 40
_USES_PER_TERM = 60
_SHORT_BLOCK_CHARACTERS = 60
_FOLDABLE = re.compile("[\xc0-\u024f\u0386-\u03ce\u0439\u0451\u1e00-\u1fff\uff01-\uff5e]")
_WORD = re.compile(
    rf"[{tokens.UNSPACED}]|(?:[^\W_{tokens.UNSPACED}]|[\u0300-\u036f\u0900-\u0dff])+(?:\+\+|#(?!\w))?"
)

Span = tuple[int, int]


def snippet(text: str, query: str, weights: Mapping[str, float]) -> tuple[str, tuple[Span, ...]]:
    """Return one line of plain text, and the spans in it that match the query's words.

    `weights` gives each stem's idf.

    >>> snippet("Logs are written ahead.", "logging", {"log": 1.0})
    ('Logs are written ahead.', ((0, 4),))
    """
    text = text.replace("\u200b", "").replace("\xad", "")
    start = _best_start(text, _uses(text, query), weights)
    end = _word_edge(text, start + SNIPPET_CHARACTERS, start + SNIPPET_CHARACTERS // 2)
    passage = " ".join(text[start:end].split())
    opens_block = start == 0 or text[start - 1] == "\n"
    line = f"{'' if opens_block else '… '}{passage}{' …' if end < len(text) else ''}"
    return line, highlights(line, weights)


def highlights(line: str, weights: Mapping[str, float]) -> tuple[Span, ...]:
    """Return the spans of the words whose stems are in `weights`, joining neighbours."""
    # In a long question, marking "of" and "the" would hide the words that matter.
    least = max(weights.values(), default=0) / 20
    spans: list[Span] = []
    for word in _WORD.finditer(line):
        if any(weights.get(stem, -1) >= least for stem in _stems(word[0])):
            start = word.start()
            if spans and line[spans[-1][1] : start] in ("", "_", "-", "."):
                start = spans.pop()[0]
            spans.append((start, word.end()))
    return tuple(spans)


@lru_cache(maxsize=1 << 14)
def _stems(word: str) -> tuple[str, ...]:
    return (*tokens.words(word), *tokens.extras(word))


@lru_cache(maxsize=4096)
def _fold_letter(letter: str) -> str:
    return tokens.fold(letter)[:1] or letter


def _uses(text: str, query: str) -> list[tuple[int, str]]:
    """Return where the query's words occur, in order, without analysing the whole text."""
    # This folding keeps every character in its place.
    folded = text.replace("İ", "i").lower()
    if not folded.isascii():
        folded = _FOLDABLE.sub(lambda letter: _fold_letter(letter[0]), folded)
    uses = []
    for spelling in dict.fromkeys(tokens.spellings(query)):
        stem = tokens.stems([spelling])[0]
        for candidate in islice(re.finditer(_opening(spelling, stem), folded), _USES_PER_TERM):
            start = candidate.start()
            word = _WORD.match(text, start, start + tokens.MAX_WORD_CHARACTERS)
            is_inside_word = text[start - 1 : start].islower() and text[start].islower()
            if word and not is_inside_word and stem in _stems(word[0]):
                uses.append((start, stem))
    return sorted(uses)


def _opening(spelling: str, stem: str) -> str:
    """Return a pattern for the letters with which every form of a word begins."""
    shared = next(stem[:end] for end in range(len(stem), -1, -1) if spelling[:end] == stem[:end])
    # A stem may end in an "i" where the text has a "y".
    prefix = shared.removesuffix("i") or spelling
    if len(prefix) < 4 and not tokens.UNSPACED_CHARACTER.match(prefix):
        return rf"{re.escape(prefix)}(?<![a-z]{re.escape(prefix)})"
    # Folding in place leaves one letter of ß, æ or œ.
    return re.sub("ss|ae|oe", r"\g<0>?", re.escape(prefix))


def _best_start(text: str, uses: list[tuple[int, str]], weights: Mapping[str, float]) -> int:
    """Find the window with the most weight of distinct words, preferring prose to labels."""
    best, best_position = 0.0, 0
    window: Counter[str] = Counter()
    last = 0
    for first, (position, stem) in enumerate(uses):
        while last < len(uses) and uses[last][0] < position + SNIPPET_CHARACTERS // 2:
            window[uses[last][1]] += 1
            last += 1
        weight = sum(weights.get(term, 0) for term, count in window.items() if count)
        if last - first > 1 and uses[first + 1][0] - position < len(stem) + 6:
            weight *= 1.1
        if text.find("\n", position, position + _SHORT_BLOCK_CHARACTERS) >= 0:
            weight *= 0.9
        if weight > best:
            best, best_position = weight, position
        window[stem] -= 1
    if not uses:
        # The first block of prose says more than the heading above it.
        prose = re.search(rf"^.{{{_SHORT_BLOCK_CHARACTERS}}}", text[:2000], re.MULTILINE)
        return prose.start() if prose else 0
    earliest = max(best_position - 2 * _LEAD_CHARACTERS, 0)
    block = text.rfind("\n", earliest, best_position) + 1
    if block or not earliest:
        return block
    lead = best_position - _LEAD_CHARACTERS
    return text.find(" ", lead, best_position) + 1 or lead


def _word_edge(text: str, end: int, earliest: int) -> int:
    if end >= len(text):
        return len(text)
    space = text.rfind(" ", earliest, end + 1)
    return space if space > 0 else end
