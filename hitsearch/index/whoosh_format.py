"""How terms are laid out in a Whoosh index, and how they are written and read in bulk.

Whoosh's own writer and matchers make several Python calls per word. This module inverts and
decodes whole arrays with NumPy and hands Whoosh's codec finished postings, so it relies on the
internals of the pinned version.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from whoosh import columns, fields, formats
from whoosh.codec.whoosh3 import W3Codec
from whoosh.reading import TermNotFound

from hitsearch.index.engine import FIELDS, Fields

Ints = NDArray[np.int64]

# A gap between positions is stored as one UTF-8 character, a varint that C code can decode.
# Positions wrap at this modulus, which keeps every gap a valid character.
POSITION_MODULUS = 1 << 20
# Each document's row of numbers: its page id, then the length of each field.
_ROW = "row"
_ROW_WIDTH = 1 + len(FIELDS)
# A plain -1 would widen the arrays that it is put before to 64 bits.
_BEFORE = np.int32(-1)


class GapPositions(formats.Format):  # type: ignore[misc]
    """Postings whose weight is the frequency and whose value is the gaps between positions."""


@dataclass(frozen=True)
class Postings:
    documents: Ints
    frequencies: Ints
    gaps: Sequence[bytes]

    def occurrences(self, documents: Ints, shift: int) -> Ints:
        """Return `document * POSITION_MODULUS + position - shift` for each use in `documents`."""
        chosen = np.searchsorted(self.documents, documents)
        text = b"".join([self.gaps[i] for i in chosen.tolist()]).decode("utf-8", "surrogatepass")
        gaps = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4")
        counts = self.frequencies[chosen]
        running = np.cumsum(gaps, dtype=np.int64)
        starts = np.cumsum(counts) - counts
        positions = running - np.repeat(running[starts] - gaps[starts], counts)
        wrapped: Ints = (positions - shift) % POSITION_MODULUS
        return np.repeat(documents, counts) * POSITION_MODULUS + wrapped


def schema() -> Any:
    indexed = {name: fields.FieldType(GapPositions(), analyzer=None) for name in FIELDS}
    row = fields.COLUMN(columns.FixedBytesColumn(4 * _ROW_WIDTH))
    return fields.Schema(**indexed, **{_ROW: row})


def open_writer(index: Any) -> Any:
    # Whole posting lists are read at once, so small blocks would only add overhead. A compound
    # file would be copied into memory, all of it, each time the index is opened.
    return index.writer(codec=W3Codec(blocklimit=1 << 14, compression=0), compound=False)


def write_segment(writer: Any, pages: Sequence[tuple[int, Fields]]) -> None:
    """Fill a fresh writer's segment with the pages."""
    rows = np.zeros((len(pages), _ROW_WIDTH), "<u4")
    rows[:, 0] = [page_id for page_id, _ in pages]
    output = writer.fieldwriter
    for column, name in enumerate(FIELDS, 1):
        numbers: defaultdict[str, int] = defaultdict(count().__next__)
        texts = [
            np.fromiter(map(numbers.__getitem__, page[name].split()), np.int32) for _, page in pages
        ]
        rows[:, column] = [len(text) for text in texts]
        if not numbers:
            continue
        output.start_field(name, writer.schema[name])
        for term, postings in _inverted(numbers, texts):
            output.start_term(term.encode())
            for document, frequency, gaps in postings:
                output.add(document, frequency, gaps.encode("utf-8", "surrogatepass"), None)
            output.finish_term()
        output.finish_field()
    for row in rows:
        writer.add_document(**{_ROW: row.tobytes()})


def _inverted(
    numbers: dict[str, int], texts: list[NDArray[np.int32]]
) -> Iterator[tuple[str, Iterator[tuple[int, int, str]]]]:
    """Yield each term in order, with the document, frequency and gaps of each of its postings."""
    all_terms = np.concatenate(texts)
    order = np.argsort(all_terms, kind="stable")
    terms = all_terms[order]
    documents = np.repeat(np.arange(len(texts), dtype=np.int32), [len(t) for t in texts])[order]
    positions = np.concatenate([np.arange(len(text), dtype=np.int32) for text in texts])[order]
    starts = np.flatnonzero(
        (np.diff(terms, prepend=_BEFORE) | np.diff(documents, prepend=_BEFORE)) != 0
    )
    gaps = np.diff(positions, prepend=_BEFORE)
    gaps[starts] = positions[starts]
    gap_text = (
        (gaps % POSITION_MODULUS).astype("<u4").tobytes().decode("utf-32-le", "surrogatepass")
    )

    first_posting = np.searchsorted(terms[starts], np.arange(len(numbers) + 1)).tolist()
    bounds, owners = np.append(starts, len(terms)), documents[starts]
    for term in sorted(numbers):
        first, last = first_posting[numbers[term]], first_posting[numbers[term] + 1]
        spans = zip(
            owners[first:last].tolist(), pairwise(bounds[first : last + 1].tolist()), strict=True
        )
        yield term, ((owner, end - start, gap_text[start:end]) for owner, (start, end) in spans)


def read_rows(reader: Any) -> Ints:
    """Return every document's row, in document order. Deleted documents have page id 0."""
    tables = [np.zeros((0, _ROW_WIDTH), np.int64)]
    for segment, _ in _segments(reader):
        column = segment.column_reader(_ROW, translate=False)
        packed = column._dbfile.get(column._basepos, segment.doc_count_all() * 4 * _ROW_WIDTH)
        rows = np.frombuffer(packed, "<u4").reshape(-1, _ROW_WIDTH).astype(np.int64)
        rows[list(segment.segment().deleted_docs())] = 0
        tables.append(rows)
    return np.concatenate(tables)


def read_postings(reader: Any, field: str, term: str) -> Postings:
    """Return a term's postings, deleted documents included."""
    documents, frequencies = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    gaps: list[bytes] = []
    for segment, offset in _segments(reader):
        try:
            matcher = segment._terms.matcher(field, term.encode(), reader.schema[field].format)
        except TermNotFound:
            continue
        while matcher.is_active():
            matcher._read_data()
            steps, weights, values = matcher._data
            documents.append(np.cumsum(steps) + offset)
            # The codec writes one weight when all are equal, and none when all are 1.
            frequencies.append(np.broadcast_to(weights or 1, len(steps)).astype(np.int64))
            gaps += values
            matcher._next_block()
    return Postings(np.concatenate(documents), np.concatenate(frequencies), gaps)


def _segments(reader: Any) -> list[tuple[Any, int]]:
    return [(leaf, offset) for leaf, offset in reader.leaf_readers() if leaf.doc_count_all()]
