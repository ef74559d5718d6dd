"""The default engine: a Whoosh index, scored a term at a time.

Every matching page is scored. Whoosh's top-k collector skips blocks by their best possible score,
and loses true top hits when it does.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache, partial, reduce
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from whoosh import index as whoosh_index
from whoosh.filedb.filestore import FileStorage
from whoosh.reading import SegmentReader

from hitsearch.index import whoosh_format
from hitsearch.index.caching import cached_method
from hitsearch.index.engine import FIELDS, K1, B, Condition, Fields, Match, Plan
from hitsearch.index.whoosh_format import POSITION_MODULUS, Ints

# A segment is inverted in memory, at about ten bytes per character.
_SEGMENT_CHARACTERS = 24_000_000
# Whoosh merges slowly, so larger segments wait for the next rebuild.
_MAX_MERGED_BYTES = 2_000_000
_SEGMENTS_PER_CLASS = 8

Mask = NDArray[np.bool_]


class WhooshIndex:
    def __init__(self, reader: Any) -> None:
        rows = whoosh_format.read_rows(reader)
        self._ids = rows[:, 0]
        self._live = self._ids > 0
        self.size = int(self._live.sum())
        self._length_norms = {
            name: K1 * (1 - B + B * lengths * self.size / max(lengths.sum(), 1))
            for name, lengths in zip(FIELDS, rows[:, 1:].T, strict=True)
        }
        # One query asks for the same postings and scores several times.
        self._postings = lru_cache(32)(lambda *term: whoosh_format.read_postings(reader, *term))
        self._frequencies = cached_method(self._count, 256)
        self._run = cached_method(self._evaluate, 1)

    def page_frequency(self, match: Match) -> int:
        return int(self._live[self._frequencies(match)[0]].sum())

    def best(self, plan: Plan, limit: int) -> dict[int, float]:
        scores, allowed, wanted = self._run(plan)
        hits = np.flatnonzero(allowed & wanted)
        return self._by_id(scores, hits[np.lexsort((self._ids[hits], -scores[hits]))[:limit]])

    def score(self, plan: Plan, ids: Collection[int]) -> dict[int, float]:
        scores, allowed, wanted = self._run(plan)
        return self._by_id(scores * wanted, np.flatnonzero(allowed & np.isin(self._ids, list(ids))))

    def _by_id(self, scores: NDArray[np.float64], documents: Ints) -> dict[int, float]:
        return dict(zip(self._ids[documents].tolist(), scores[documents].tolist(), strict=True))

    def _evaluate(self, plan: Plan) -> tuple[NDArray[np.float64], Mask, Mask]:
        scores = np.zeros(len(self._ids))
        for match, weight in plan.weights:
            documents, frequency = self._frequencies(match)
            norms = self._length_norms[match.field][documents]
            scores[documents] += weight * (K1 + 1) * frequency / (frequency + norms)
        for condition, points in plan.bonuses:
            scores[self._satisfying(condition)] += points
        allowed = self._satisfying(plan.required) & ~self._having_any(plan.excluded)
        return scores, allowed, self._having_any(plan.wanted) if plan.wanted else self._live

    def _having_any(self, matches: Iterable[Match]) -> Mask:
        found = np.zeros(len(self._ids), bool)
        for match in matches:
            found[self._frequencies(match)[0]] = True
        return found

    def _satisfying(self, condition: Condition) -> Mask:
        return reduce(np.logical_and, map(self._having_any, condition), self._live)

    def _count(self, match: Match) -> tuple[Ints, Ints]:
        """Return the documents that have a match, and how often each has it."""
        lists = [self._postings(match.field, term) for term in match.terms]
        if len(lists) == 1:
            return lists[0].documents, lists[0].frequencies
        documents = reduce(_common, (postings.documents for postings in lists))
        if not len(documents):
            return documents, documents
        uses = (postings.occurrences(documents, shift) for shift, postings in enumerate(lists))
        return np.unique(reduce(_common, uses) // POSITION_MODULUS, return_counts=True)


def _common(first: Ints, second: Ints) -> Ints:
    # Both are sorted already, or nearly, which a stable sort exploits.
    merged = np.sort(np.concatenate([first, second]), kind="stable")
    common: Ints = merged[1:][merged[1:] == merged[:-1]]
    return common


def open_index(folder: Path) -> WhooshIndex:
    # Whoosh copies whatever it maps into memory, so mapping would cost twice the index's size.
    return WhooshIndex(FileStorage(str(folder), supports_mmap=False).open_index().reader())


def write_index(folder: Path, stale: Collection[int], pages: Iterable[tuple[int, Fields]]) -> None:
    if any(folder.iterdir()):
        index = whoosh_index.open_dir(str(folder))
    else:
        index = whoosh_index.create_in(str(folder), whoosh_format.schema())
    with index.reader() as reader:
        doomed = np.flatnonzero(np.isin(whoosh_format.read_rows(reader)[:, 0], list(stale)))
    # The deletions go with the first batch, so a reader never sees a small update half done.
    for batch in _batches(pages):
        writer = whoosh_format.open_writer(index)
        for document in doomed.tolist():
            writer.delete_document(document)
        doomed = doomed[:0]
        whoosh_format.write_segment(writer, batch)
        writer.commit(merge=False)
    if crowded := _crowded_segments(folder, index._segments()):
        whoosh_format.open_writer(index).commit(mergetype=partial(_merge, crowded))


def _batches(pages: Iterable[tuple[int, Fields]]) -> Iterator[list[tuple[int, Fields]]]:
    """Yield at least one batch, even an empty one."""
    batch: list[tuple[int, Fields]] = []
    size = 0
    for page in pages:
        if size > _SEGMENT_CHARACTERS:
            yield batch
            batch, size = [], 0
        batch.append(page)
        size += sum(map(len, page[1].values()))
    yield batch


def _crowded_segments(folder: Path, segments: list[Any]) -> set[str]:
    """Name the segments of the first size class that has too many, since each update adds one."""
    classes = defaultdict(set)
    for segment in segments:
        size = (folder / segment.make_filename(".pst")).stat().st_size
        if size < _MAX_MERGED_BYTES:
            classes[int(math.log(size + 1, _SEGMENTS_PER_CLASS))].add(segment.segment_id())
    return next((names for names in classes.values() if len(names) >= _SEGMENTS_PER_CLASS), set())


def _merge(names: set[str], writer: Any, segments: list[Any]) -> list[Any]:
    for segment in segments:
        if segment.segment_id() in names:
            with SegmentReader(writer.storage, writer.schema, segment) as reader:
                writer.add_reader(reader)
    return [segment for segment in segments if segment.segment_id() not in names]
