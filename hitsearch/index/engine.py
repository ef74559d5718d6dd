"""The small protocol that Whoosh and Tantivy both stand behind."""

import importlib.util
import math
import warnings
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from hitsearch.errors import InputError

ENGINES = ("whoosh", "tantivy")
FIELDS = ("address", "anchors", "body", "headings", "names", "spelled", "title")
# BM25's usual constants, which Tantivy does not let us change.
K1, B = 1.2, 0.75

#: Each field's terms, in order and separated by spaces.
Fields = dict[str, str]


@dataclass(frozen=True)
class Match:
    """A term, or a phrase of several, in one field."""

    field: str
    terms: tuple[str, ...]


#: Holds for a page that has at least one match from every group.
Condition = tuple[tuple[Match, ...], ...]


@dataclass(frozen=True)
class Plan:
    """A query as the engines run it."""

    #: Each match adds its weight times BM25's saturated, length-normalised frequency.
    weights: tuple[tuple[Match, float], ...]
    #: Each condition that holds adds its points.
    bonuses: tuple[tuple[Condition, float], ...]
    #: A page is a hit only if it has one of these, unless there are none.
    wanted: tuple[Match, ...]
    required: Condition
    excluded: tuple[Match, ...]


class TextIndex(Protocol):
    """A read-only view of an index, as it was when opened."""

    size: int

    def page_frequency(self, match: Match) -> int:
        """Count the pages that have the match."""

    def best(self, plan: Plan, limit: int) -> dict[int, float]:
        """Return the scores of the best hits, by page id."""

    def score(self, plan: Plan, ids: Collection[int]) -> dict[int, float]:
        """Score those pages that the plan neither excludes nor finds lacking a requirement.

        A page that has nothing `wanted` scores 0.
        """


class Engine(Protocol):
    """What an engine's module provides."""

    def open_index(self, folder: Path) -> TextIndex: ...

    def write_index(
        self, folder: Path, stale: Collection[int], pages: Iterable[tuple[int, Fields]]
    ) -> None:
        """Delete the `stale` ids and add the pages. An empty folder gets a new index."""


def idf(frequency: int, size: int) -> float:
    return math.log(1 + (size - frequency + 0.5) / (frequency + 0.5))


def load_engine(name: str) -> Engine:
    if name == "whoosh":
        with warnings.catch_warnings():
            # Whoosh's source draws warnings when a recent Python first compiles it.
            warnings.simplefilter("ignore", SyntaxWarning)
            warnings.simplefilter("ignore", DeprecationWarning)
            from hitsearch.index import whoosh_engine
        return whoosh_engine
    if name != "tantivy":
        raise InputError(f"unknown engine {name!r}; choose {' or '.join(ENGINES)}")
    if importlib.util.find_spec("tantivy") is None:
        raise InputError(
            "the tantivy engine is not installed; install hitsearch with its `fast` extra "
            "(hitsearch[fast]), or switch with `hitsearch index --engine whoosh`"
        )
    from hitsearch.index import tantivy_engine

    return tantivy_engine
