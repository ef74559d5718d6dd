"""Write and read a Whoosh index in bulk. All use of Whoosh's internals is here.

Whoosh's own writer and matchers make several Python calls for each posting. This module hands its
codec whole lists instead, so its version is pinned. The files are ordinary ones, which Whoosh's
own searcher reads.
"""

import io
import math
import os
import pickle
import struct
import threading
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from whoosh import columns, fields, formats
from whoosh.codec.whoosh3 import WHOOSH3_HEADER_MAGIC, W3Codec, W3Segment
from whoosh.filedb.filestore import FileStorage
from whoosh.reading import SegmentReader

from hitsearch.index.engine import FIELDS, Documents, Term

Ints = NDArray[np.int64]

#: The column that holds each document's page id, and then the length of each field.
ROW = "row"
_ROW_WIDTH = 1 + len(FIELDS)
# Whoosh's record of a term: flags, total and count of postings, shortest and longest field,
# greatest weight, first and last document, and the place and size of its postings.
_TERM = struct.Struct("!BfIBBfIIqi")
# From this length, postings are quicker to pickle as arrays than as lists.
_ARRAYS_FROM = 64
# Whoosh merges slowly, so larger segments wait for the next rebuild.
_MAX_MERGED_BYTES = 1_000_000
_SEGMENTS_PER_CLASS = 8


class _Codec(W3Codec):  # type: ignore[misc]
    def __init__(self) -> None:
        # Whole posting lists are read at once, so small blocks would only add overhead.
        super().__init__(blocklimit=1 << 30, compression=0)

    def new_segment(self, storage: Any, indexname: str) -> Any:
        # Whoosh would draw the name from `random`, which the caller may have seeded.
        return W3Segment(W3Codec(), indexname, segid=os.urandom(8).hex())


class Reader:
    """Documents are numbered across the segments, deleted ones included."""

    def __init__(self, folder: Path) -> None:
        # Whoosh copies whatever it maps into memory, so mapping would cost twice the index's size.
        self._reader = FileStorage(str(folder), supports_mmap=False).open_index().reader()
        self._segments = [pair for pair in self._reader.leaf_readers() if pair[0].doc_count_all()]
        # Each file has one position, which threads would move under each other.
        self._turn = threading.Lock()

    def close(self) -> None:
        self._reader.close()

    def rows(self) -> Ints:
        """Return every document's row. Those of deleted documents are all 0."""
        tables = [np.zeros((0, _ROW_WIDTH), np.int64)]
        for segment, _ in self._segments:
            column = segment.column_reader(ROW, translate=False)
            packed = column._dbfile.get(column._basepos, segment.doc_count_all() * 4 * _ROW_WIDTH)
            rows = np.frombuffer(packed, "<u4").reshape(-1, _ROW_WIDTH).astype(np.int64)
            rows[list(segment.segment().deleted_docs())] = 0
            tables.append(rows)
        return np.concatenate(tables)

    def postings(self, term: Term) -> tuple[Ints, NDArray[np.float32]]:
        """Return the documents that have a term, and how often each has it."""
        documents, frequencies = [np.zeros(0, np.int64)], [np.zeros(0, np.float32)]
        for segment, offset in self._segments:
            terms = segment._terms
            with self._turn:
                record = terms._tindex.get(terms._keycoder(term.field, term.text.encode()))
                if record is None:
                    continue
                block = terms._postfile.get(*_TERM.unpack(record)[-2:])
            # After the tag and the length come two pickles: a summary, then the postings.
            pickles = io.BytesIO(block[8:])
            _, (steps, weights, _) = pickle.load(pickles), pickle.load(pickles)
            documents.append(np.cumsum(steps, dtype=np.int64) + offset)
            # The codec writes one weight when all are equal, and none when all are 1.
            frequencies.append(np.full(len(steps), weights or 1, np.float32))
        return np.concatenate(documents), np.concatenate(frequencies)


def write(folder: Path, stale: Collection[int], batches: Iterable[Documents]) -> None:
    """Add a segment for each batch, deleting the `stale` pages along with the first."""
    storage, doomed = FileStorage(str(folder)), []
    if storage.index_exists():
        index, reader = storage.open_index(), Reader(folder)
        doomed = np.flatnonzero(np.isin(reader.rows()[:, 0], list(stale))).tolist()
        reader.close()
    else:
        indexed = {name: fields.FieldType(formats.Frequency(), analyzer=None) for name in FIELDS}
        row = fields.COLUMN(columns.FixedBytesColumn(4 * _ROW_WIDTH))
        index = storage.create_index(fields.Schema(**indexed, **{ROW: row}))
    # A compound file would be copied into memory, all of it, each time the index is opened.
    open_writer = partial(index.writer, codec=_Codec(), compound=False)
    for batch in batches:
        with open_writer() as writer:
            writer.merge = False
            while doomed:
                writer.delete_document(doomed.pop())
            _fill_segment(writer, batch)
    if crowded := _crowded_segments(folder, index._segments()):
        open_writer().commit(mergetype=partial(_merge, crowded))


def _fill_segment(writer: Any, batch: Documents) -> None:
    rows = np.zeros((len(batch.ids), _ROW_WIDTH), "<u4")
    rows[:, 0] = batch.ids
    keys = [term.encode() for term in batch.terms]
    order = np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)
    for column, name in enumerate(FIELDS, 1):
        counts = batch.fields[name].tocsc()[:, order]
        rows[:, column] = counts.sum(axis=1)
        if counts.nnz:
            used = np.flatnonzero(np.diff(counts.indptr))
            writer.fieldwriter.start_field(name, writer.schema[name])
            _write_field(writer.fieldwriter, [keys[i] for i in order[used]], counts[:, used])
            writer.fieldwriter.finish_field()
    for row in rows:
        writer.add_document(**{ROW: row.tobytes()})


def _write_field(output: Any, keys: list[bytes], counts: Any) -> None:
    """Write each term's postings as one block. `counts` has a column for each key."""
    starts, documents = counts.indptr[:-1], counts.indices.astype(np.uint32)
    steps = np.diff(documents, prepend=np.uint32(0))
    steps[starts] = documents[starts]
    all_steps = array("I", steps.tobytes())
    all_weights = array("I", counts.data.astype(np.uint32).tobytes())
    summaries = zip(
        keys,
        pairwise(counts.indptr.tolist()),
        np.add.reduceat(counts.data, starts).tolist(),
        np.maximum.reduceat(counts.data, starts).tolist(),
        documents[counts.indptr[1:] - 1].tolist(),
        strict=True,
    )
    prefix, place, blocks = struct.pack("!H", output._fieldid), output._postfile.tell(), []
    for key, (start, end), total, most, last in summaries:
        size, gaps, weights = end - start, all_steps[start:end], all_weights[start:end]
        lists = (gaps, weights) if size >= _ARRAYS_FROM else (gaps.tolist(), weights.tolist())
        data = pickle.dumps((size, last, most, 0, 0, 0), 2) + pickle.dumps((*lists, None), 4)
        blocks.append(WHOOSH3_HEADER_MAGIC + struct.pack("!i", -len(data)) + data)
        record = _TERM.pack(0, total, size, 0, 0, most, gaps[0], last, place, len(blocks[-1]))
        output._tindex.add(prefix + key, record)
        place += len(blocks[-1])
    output._postfile.write(b"".join(blocks))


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
