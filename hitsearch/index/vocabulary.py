"""Every word that has been indexed since the last rebuild, for completing and correcting.

A line of the file holds a folded word and, if that is not how it is written, a tab and the word.
"""

import re
from bisect import bisect_left
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from hitsearch.index.forward import mapped
from hitsearch.text import words

_FILE = "words.txt"
_LAST = "\U0010ffff"


def append(folder: Path, found: Iterable[str]) -> None:
    lines = (
        word if word.isascii() or (folded := words.fold(word)) == word else f"{folded}\t{word}"
        for word in found
        if len(word) > 1 and not word.isdigit()
    )
    with (folder / _FILE).open("ab") as file:
        file.write("".join(f"{line}\n" for line in sorted(lines)).encode())


class Vocabulary:
    """Its methods take folded words, and return words as they are written."""

    def __init__(self, folder: Path) -> None:
        self._content = mapped(folder / _FILE)

    @cached_property
    def _text(self) -> str:
        return "\n" + str(self._content, "utf-8", "replace")

    @cached_property
    def _lines(self) -> list[str]:
        return sorted(self._text.split("\n"))

    @cached_property
    def _by_length(self) -> dict[int, list[str]]:
        lists: dict[int, list[str]] = {}
        for folded in dict.fromkeys(line.partition("\t")[0] for line in self._lines):
            lists.setdefault(len(folded), []).append(folded)
        return lists

    def _between(self, first: str, last: str) -> list[str]:
        lines = self._lines[bisect_left(self._lines, first) : bisect_left(self._lines, last)]
        return list(dict.fromkeys(line.rpartition("\t")[2] for line in lines))

    def spelled(self, folded: str) -> list[str]:
        """Return the words that differ from this one only in their accents."""
        return self._between(folded, folded + "\n")

    def starting_with(self, folded: str) -> list[str]:
        return self._between(folded, folded + _LAST)

    def containing(self, folded: str) -> list[str]:
        """Return the words that hold these letters anywhere but at their start."""
        text, found = self._text, set()
        for match in re.finditer(re.escape(folded), text):
            start = text.rfind("\n", 0, match.start()) + 1
            if start < match.start() and "\t" not in text[start : match.start()]:
                found.add(text[start : text.index("\n", start)].rpartition("\t")[2])
        return sorted(found)

    def near(self, folded: str, edits: int) -> list[tuple[int, str]]:
        """Return the words within so many edits, each with its number of edits."""
        from rapidfuzz import process
        from rapidfuzz.distance import OSA

        return [
            (int(distance), word)
            for length in range(len(folded) - edits, len(folded) + edits + 1)
            for candidate, distance, _ in process.extract(
                folded,
                self._by_length.get(length, []),
                scorer=OSA.distance,
                score_cutoff=edits,
                limit=None,
            )
            for word in self.spelled(candidate)
        ]
