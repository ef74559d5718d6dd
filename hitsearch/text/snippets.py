"""Choose the words of a passage that best show why it matched, and mark the matches."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache, reduce
from typing import NamedTuple

from hitsearch.text import words

SNIPPET_CHARACTERS = 200
_LEAD_CHARACTERS = 40
_SHORT_BLOCK_CHARACTERS = 60
_PROSE = re.compile(rf"^.{{{_SHORT_BLOCK_CHARACTERS}}}", re.MULTILINE)
_JOINER = re.compile(r"[-‐‑'’]\w")

Span = tuple[int, int]
#: For each run of terms to look for, the word of the query that it stands for, and its weight.
Wanted = Mapping[tuple[str, ...], tuple[str, float]]


class _Use(NamedTuple):
    start: int
    end: int
    word: str
    weight: float


def snippet(
    text: str, passage: Span, language: str, wanted: Wanted
) -> tuple[str, tuple[Span, ...]]:
    """Return one line of plain text from a passage, and the spans in it that match.

    >>> snippet("Logs are written ahead.", (0, 23), "en", {("log",): ("logging", 1.0)})
    ('Logs are written ahead.', ((0, 4),))
    """
    first, last = passage
    reach = text[first : last + SNIPPET_CHARACTERS]
    shown = reach.replace("\u200b", "").replace("\xad", "")
    uses = _uses(shown, language, wanted)
    start = _best_start(shown, [use for use in uses if use.start < last - first])
    end = _word_edge(shown, start + SNIPPET_CHARACTERS, start + SNIPPET_CHARACTERS // 2)
    before = shown[start - 1] if start else text[first - 1 : first]
    lead = "" if before in ("", "\n") else "… "
    goes_on = shown[end:].strip() or first + len(reach) < len(text)
    line = f"{lead}{' '.join(shown[start:end].split())}{' …' if goes_on else ''}"
    return line, _highlights(line, language, wanted)


def opening(text: str) -> Span:
    """Return where a text's first prose is, which says more than the headings above it."""
    prose = _PROSE.search(text, 0, 2000)
    start = prose.start() if prose else 0
    return start, start + SNIPPET_CHARACTERS // 2


def _highlights(line: str, language: str, wanted: Wanted) -> tuple[Span, ...]:
    spans: list[Span] = []
    for use in _uses(line, language, wanted):
        start, end = use.start, use.end
        if spans and line[spans[-1][1] : start] in ("", "_", "-", "."):
            start, end = spans[-1][0], max(spans.pop()[1], end)
        spans.append((start, end))
    return tuple(spans)


@lru_cache(maxsize=1 << 16)
def _terms(word: str, language: str) -> tuple[str, ...]:
    """Return a word's term, and then those of its humps."""
    return words.term(word, language), *words.extras(word, language)


def _uses(text: str, language: str, wanted: Wanted) -> list[_Use]:
    """Return the matches in order."""
    firsts = {form[0] for form in wanted}
    written = words.split(text)
    matching = {w for w in set(written) if not firsts.isdisjoint(_terms(w, language))}
    uses, end = [], 0
    for place, word in enumerate(written):
        # Only what is no word lies between two words, so each is found in its own place.
        end = text.find(word, end) + len(word)
        if word not in matching:
            continue
        terms = _terms(word, language)
        for form, meaning in wanted.items():
            if form[0] in terms:
                following = written[place + 1 : place + len(form)]
                if form[1:] == tuple(_terms(other, language)[0] for other in following):
                    last = reduce(
                        lambda at, other: text.find(other, at) + len(other), following, end
                    )
                    uses.append(_Use(end - len(word), last, *meaning))
    for group in words.HYPHENATED.finditer(text) if _JOINER.search(text) else ():
        for word in words.joined(group[0]):
            if meaning_joined := wanted.get(_terms(word, language)[:1]):
                uses.append(_Use(*group.span(), *meaning_joined))
    return sorted(uses)


def _best_start(text: str, uses: list[_Use]) -> int:
    """Find the window with the most weight of distinct words, preferring prose to labels."""
    best, position = 0.0, 0
    window: Counter[tuple[str, float]] = Counter()
    last = 0
    for first, use in enumerate(uses):
        while last < len(uses) and uses[last].start < use.start + SNIPPET_CHARACTERS // 2:
            window[uses[last].word, uses[last].weight] += 1
            last += 1
        weight = sum(dict(sorted(+window)).values())
        if last - first > 1 and uses[first + 1].start - use.end < 4:
            weight *= 1.1
        if text.find("\n", use.start, use.start + _SHORT_BLOCK_CHARACTERS) >= 0:
            weight *= 0.9
        if weight > best:
            best, position = weight, use.start
        window[use.word, use.weight] -= 1
    earliest = max(position - 2 * _LEAD_CHARACTERS, 0)
    block = text.rfind("\n", earliest, position) + 1
    if block or not earliest:
        return block
    lead = position - _LEAD_CHARACTERS
    return text.find(" ", lead, position) + 1 or lead


def _word_edge(text: str, end: int, earliest: int) -> int:
    if end >= len(text):
        return len(text)
    space = text.rfind(" ", earliest, end + 1)
    return space if space > 0 else end
