"""The default engine: a Whoosh index, scored a term at a time.

Every matching page is scored. Whoosh's top-k collector skips blocks by their best possible score,
and loses true top hits when it does.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache, reduce
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hitsearch.index.forward.tables import last_rows
from hitsearch.index.postings import bm25, whoosh_segments
from hitsearch.index.postings.protocol import FIELDS, Condition, Match, PageSet, Plan, Scored, Term
from hitsearch.index.postings.whoosh_segments import DocIds

# The cache of posting lists holds at most this many postings.
_CACHED_POSTINGS = 20_000_000
_CACHED_COUNTS = 4096

Mask = NDArray[np.bool_]
Scores = NDArray[np.float64]


class WhooshPostings:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._reader = reader = whoosh_segments.BulkReader(folder)
        rows = reader.rows
        self._ids = rows[:, 0].astype(np.int64)
        self._live = live = self._ids > 0
        self.size = int(live.sum())
        self._by_page = last_rows(self._ids)
        length_norms = {
            name: bm25.length_norm(lengths, max(lengths.sum(), 1), self.size)
            for name, lengths in zip(FIELDS, rows[:, 1:].T, strict=True)
        }

        # A closure, since a cached method would keep a replaced index in memory.
        @lru_cache(min(max(_CACHED_POSTINGS // (self.size + 1), 64), 4096))
        def saturated(term: Term) -> tuple[DocIds, Scores]:
            documents, counts = reader.postings(term)
            if not (kept := live[documents]).all():
                documents, counts = documents[kept], counts[kept]
            return documents, bm25.saturation(counts, length_norms[term.field][documents])

        self._saturated, self._count = saturated, lru_cache(_CACHED_COUNTS)(reader.count)
        self._last: tuple[Plan, tuple[Scores, Mask, Mask]] | None = None

    @contextmanager
    def searcher(self) -> Iterator[Any]:
        """Give Whoosh's own BM25F searcher, on the same state of the index as these postings.

        A hit has "id", "url" and "title". Read them inside the `with`, as threads take turns.
        """
        from whoosh.scoring import BM25F
        from whoosh.searching import Searcher

        with self._reader.borrowed() as reader:
            yield Searcher(reader, BM25F(B=bm25.B, K1=bm25.K1), closereader=False)

    def page_frequency(self, term: Term) -> int:
        if self.size == len(self._ids):
            return self._count(term)
        return len(self._saturated(term)[0])

    def best(self, plan: Plan, limit: int) -> dict[int, float]:
        scores, allowed, should = self._run(plan)
        hits = np.flatnonzero(allowed & should)
        if len(hits) > limit:
            hits = hits[scores[hits] >= np.partition(scores[hits], -limit)[-limit]]
        hits = hits[np.lexsort((self._ids[hits], -scores[hits]))[:limit]]
        return dict(zip(self._ids[hits].tolist(), scores[hits].tolist(), strict=True))

    def hits(self, plan: Plan) -> NDArray[np.int64]:
        _, allowed, should = self._run(plan)
        return self._ids[allowed & should]

    def score(self, plan: Plan, ids: NDArray[np.int64]) -> Scored:
        scores, allowed, should = self._run(plan)
        documents = self._by_page.take(ids, mode="clip")
        found = Scored(np.zeros(len(ids)), documents >= 0)
        found.allowed[found.allowed] = allowed[documents[found.allowed]]
        documents = documents[found.allowed]
        found.values[found.allowed] = scores[documents] * should[documents]
        return found

    def _run(self, plan: Plan) -> tuple[Scores, Mask, Mask]:
        # A query runs one plan for its facet counts, its root set and its base set.
        if (last := self._last) and last[0] is plan:
            return last[1]
        scores = np.zeros(len(self._ids))
        for group in plan.weights:
            best = scores if len(group) == 1 else np.zeros(len(scores))
            for match, weight in group:
                documents, saturated = self._scored(match)
                combine = np.add if best is scores else np.maximum
                best[documents] = combine(best[documents], weight * saturated)
            if best is not scores:
                scores += best
        for condition, points in plan.bonuses:
            scores += points * self._satisfying(condition)
        allowed = self._satisfying(plan.must) & ~self._having_any(plan.must_not)
        should = self._live if plan.should is None else self._having_any(plan.should)
        self._last = plan, (scores, allowed, should)
        return scores, allowed, should

    def _scored(self, match: Match) -> tuple[DocIds, Scores]:
        if isinstance(match, PageSet):
            found = self._by_page.take(np.array(match.ids, np.int64), mode="clip")
            documents = found[found >= 0].astype(np.int64)
            return documents, np.ones(len(documents))
        return self._saturated(match)

    def _having_any(self, matches: Iterable[Match]) -> Mask:
        found = np.zeros(len(self._ids), bool)
        for match in matches:
            found[self._scored(match)[0]] = True
        return found

    def _satisfying(self, condition: Condition) -> Mask:
        return reduce(np.logical_and, map(self._having_any, condition), self._live)


def open_index(folder: Path) -> WhooshPostings:
    return WhooshPostings(folder)


write_index = whoosh_segments.write
