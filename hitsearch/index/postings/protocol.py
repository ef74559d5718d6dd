"""The interface that the Whoosh and Tantivy engines both implement."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from scipy import sparse

#: In alphabetical order, as Whoosh writes them. "address" has the words of the URL, "names" has
#: the whole-value terms of `writer.names`, and "spelled" has the title and headings unstemmed.
FIELDS = ("address", "anchors", "body", "headings", "names", "spelled", "title")


@dataclass(frozen=True)
class Documents:
    """A batch of analysed pages, ready to be indexed."""

    ids: Sequence[int]
    urls: Sequence[str]
    titles: Sequence[str]
    #: The languages whose stemmers made the terms.
    stemmers: Collection[str]
    terms: Sequence[str]
    #: For each field, how often each page (a row) has each term (a column).
    fields: Mapping[str, "sparse.csr_array"]


class Term(NamedTuple):
    field: str
    text: str


class PageSet(NamedTuple):
    """Matches a given set of pages, with a constant score: that of tf = 1 at average length."""

    ids: tuple[int, ...]


Match = Term | PageSet
#: An AND of ORs: it holds for a page that has at least one match from every group.
Condition = tuple[tuple[Match, ...], ...]


@dataclass(frozen=True)
class Plan:
    """A Boolean query with scoring clauses, as both engines run it."""

    #: A sum of dis-max groups: each adds the highest weight · `bm25.saturation` of its matches.
    weights: tuple[tuple[tuple[Match, float], ...], ...] = ()
    #: Constant-score clauses: each condition that holds adds its points.
    bonuses: tuple[tuple[Condition, float], ...] = ()
    #: A page is a hit only if it has one of these, unless this is None.
    should: tuple[Match, ...] | None = None
    must: Condition = ()
    must_not: tuple[Match, ...] = ()


class Scored(NamedTuple):
    """Two arrays, with an entry for each of some pages."""

    #: 0 for a page that is not allowed, or that has nothing in `should`.
    values: "NDArray[np.float64]"
    #: The page satisfies `must` and `must_not`.
    allowed: "NDArray[np.bool_]"


class Postings(Protocol):
    """A read-only view of an engine's index, as it was when opened. Threads may share it."""

    folder: Path
    size: int

    def page_frequency(self, term: Term) -> int:
        """Return the term's document frequency, without deleted pages."""

    def best(self, plan: Plan, limit: int) -> dict[int, float]:
        """Return the scores of the best hits, by page id."""

    def hits(self, plan: Plan) -> "NDArray[np.int64]":
        """Return the ids of all the hits, in no order."""

    def score(self, plan: Plan, ids: "NDArray[np.int64]") -> Scored:
        """Score the pages with these ids."""


class Engine(Protocol):
    """What an engine's module provides."""

    def open_index(self, folder: Path) -> Postings: ...

    def write_index(
        self, folder: Path, stale: Collection[int], batches: Iterable[Documents]
    ) -> None:
        """Delete the `stale` ids and add the pages, of which there is at least one batch.

        An empty folder gets a new index.
        """
