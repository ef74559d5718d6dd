"""Suggest words that the index holds: corrections and completions."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence

from hitsearch.index.engine import Match, TextIndex
from hitsearch.text import tokens

_MIN_LETTERS = 3
_CANDIDATES = 200
# Operators, what follows `site:`, and contractions are left as they are.
_OPERATOR_OR_WORD = re.compile(r"(?i:site:\S+|title:)|\w+['’]\w+|((?<![^\W_])[^\W\d_]+(?![^\W_]))")


def corrected(text: str, vocabulary: Callable[[], Sequence[str]], index: TextIndex) -> str | None:
    """Return the query with each unknown word replaced by the nearest known one, if any is."""

    def replacement(match: re.Match[str]) -> str:
        word = tokens.fold(match[1] or "")
        if len(word) < _MIN_LETTERS or len(tokens.words(word)) != 1 or _page_frequency(word, index):
            return match[0]

        from rapidfuzz import process
        from rapidfuzz.distance import OSA

        edits = 1 if len(word) <= 4 else 2
        near = process.extract(
            word, vocabulary(), scorer=OSA.distance, score_cutoff=edits, limit=_CANDIDATES
        )
        nearest_first = sorted(
            (distance, -frequency, candidate)
            for candidate, distance, _ in near
            if (frequency := _page_frequency(candidate, index))
        )
        return nearest_first[0][2] if nearest_first else match[0]

    suggestion = _OPERATOR_OR_WORD.sub(replacement, text)
    return suggestion if suggestion != text else None


def completed(text: str, vocabulary: Sequence[str], index: TextIndex, limit: int) -> list[str]:
    """Return the query with its last word finished in the commonest ways."""
    last = re.search(r"(?<![^\W_])[^\W_]{2,}$", text)
    if last is None:
        return []
    prefix = tokens.fold(last[0])
    start, end = bisect_left(vocabulary, prefix), bisect_left(vocabulary, prefix + "\U0010ffff")
    shortest = sorted(vocabulary[start:end], key=len)[:_CANDIDATES]
    ranked = sorted((-_page_frequency(word, index), len(word), word) for word in shortest)
    words = _one_per_stem(word for negated, _, word in ranked if negated)
    return [text[: last.start()] + word for word in words[:limit]]


def _one_per_stem(words: Iterable[str]) -> list[str]:
    firsts: dict[str, str] = {}
    for word in words:
        firsts.setdefault(tokens.stems([word])[0], word)
    return list(firsts.values())


def _page_frequency(word: str, index: TextIndex) -> int:
    stems = tuple(tokens.words(word))
    fields = ("body", "title", "anchors") if stems else ()
    return next(filter(None, (index.page_frequency(Match(field, stems)) for field in fields)), 0)
