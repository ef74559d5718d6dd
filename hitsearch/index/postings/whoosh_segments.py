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
import weakref
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from hashlib import md5
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from whoosh.codec.whoosh3 import WHOOSH3_HEADER_MAGIC, W3Codec, W3Segment
from whoosh.filedb.filestore import FileStorage
from whoosh.reading import SegmentReader

from hitsearch.index.forward.arrays import mapped
from hitsearch.index.postings.protocol import FIELDS, Documents, Term
from hitsearch.index.postings.whoosh_schema import ROW, ROW_WIDTH, schema, stemmers_of

DocIds = NDArray[np.int64]

# The layout of `_TermInfo`.
_TERM = struct.Struct("!BfIBBfIIqi")
# The term dictionary is a CDB-style hash file. A slot holds a hash and an entry's offset, and an
# entry begins with the sizes of its key and its value.
_POINTER, _SIZES = struct.Struct("!Iq"), struct.Struct("!ii")
# A segment is put together in memory, at about sixty bytes for each posting.
_SEGMENT_POSTINGS = 3_500_000
# From this length, postings are quicker to pickle as arrays than as lists.
_ARRAYS_FROM = 64
# Whoosh merges slowly, so larger segments wait for the next rebuild.
_MAX_MERGED_BYTES = 2_000_000
_SEGMENTS_PER_CLASS = 8


class _TermInfo(NamedTuple):
    """Whoosh's entry for a term in the term dictionary."""

    flags: int
    total_frequency: float
    doc_frequency: int
    min_length: int
    max_length: int
    max_frequency: float
    first_doc: int
    last_doc: int
    postings_offset: int
    postings_size: int


class _Codec(W3Codec):  # type: ignore[misc]
    def __init__(self) -> None:
        # Whole posting lists are read at once, so small blocks would only add overhead.
        super().__init__(blocklimit=1 << 30, compression=0)

    def new_segment(self, storage: Any, indexname: str) -> Any:
        # Whoosh would draw the name from `random`, which the caller may have seeded.
        return W3Segment(W3Codec(), indexname, segid=os.urandom(8).hex())


@dataclass(frozen=True)
class _Segment:
    """A segment's term dictionary and postings, mapped so that threads need not take turns."""

    first_document: int
    fields: dict[str, bytes]
    #: The offset and size of each of the dictionary's 256 hash tables.
    tables: list[tuple[int, int]]
    terms: memoryview
    postings: memoryview

    def find(self, key: bytes, code: int) -> _TermInfo | None:
        """Look up the term with this key and hash, as `HashReader.get` would."""
        table, slots = self.tables[code & 255]
        for step in range(slots):
            slot = ((code >> 8) + step) % slots
            found, offset = _POINTER.unpack_from(self.terms, table + slot * _POINTER.size)
            if not offset:
                break
            end = offset + _SIZES.size + len(key)
            if found == code and self.terms[offset:end] == _SIZES.pack(len(key), _TERM.size) + key:
                return _TermInfo._make(_TERM.unpack_from(self.terms, end))
        return None


class BulkReader:
    """Reads whole posting lists. Doc ids run across the segments, and include deleted ones."""

    def __init__(self, folder: Path) -> None:
        self._segments: list[_Segment] = []
        tables = [np.zeros((0, ROW_WIDTH), np.uint32)]
        # With its own mapping, Whoosh would copy each segment into memory.
        self._whoosh = FileStorage(str(folder), supports_mmap=False).open_index().reader()
        self._turn = threading.RLock()
        weakref.finalize(self, self._whoosh.close)
        for leaf, first in self._whoosh.leaf_readers():
            if leaf.doc_count_all():
                tables.append(_rows(leaf))
                ids = {f: struct.pack("!H", n) for f, n in leaf._terms._fieldmap.items()}
                hashed = leaf._terms._tindex.tables
                self._segments.append(_Segment(first, ids, hashed, *_term_files(folder, leaf)))
        #: Each document's `whoosh_schema.ROW`: its page id and field lengths, or zeros if deleted.
        self.rows = np.concatenate(tables)

    @contextmanager
    def borrowed(self) -> Iterator[Any]:
        """Lend Whoosh's `IndexReader`. It seeks in open files, so one thread has it at a time."""
        with self._turn:
            yield self._whoosh

    def _term_infos(self, term: Term) -> Iterator[tuple[_Segment, _TermInfo]]:
        text, last_key, code = term.text.encode(), b"", 0
        for segment in self._segments:
            if prefix := segment.fields.get(term.field):
                if (key := prefix + text) != last_key:
                    last_key, code = key, _hash(key)
                if info := segment.find(key, code):
                    yield segment, info

    def count(self, term: Term) -> int:
        """Count the documents that have a term."""
        return sum(info.doc_frequency for _, info in self._term_infos(term))

    def postings(self, term: Term) -> tuple[DocIds, NDArray[np.float32]]:
        """Return the documents that have a term, and how often each has it."""
        documents, frequencies = [np.zeros(0, np.int64)], [np.zeros(0, np.float32)]
        for segment, info in self._term_infos(term):
            block = segment.postings[info.postings_offset :][: info.postings_size]
            # After a 4-byte tag and a 4-byte length come two pickles: a summary, and the postings.
            pickles = io.BytesIO(block[8:])
            _, (gaps, weights, _) = pickle.load(pickles), pickle.load(pickles)
            documents.append(np.asarray(gaps, np.int64).cumsum() + segment.first_document)
            # The codec writes one weight when all are equal, and none when all are 1.
            frequencies.append(np.full(len(gaps), weights or 1, np.float32))
        return np.concatenate(documents), np.concatenate(frequencies)


def _hash(key: bytes) -> int:
    return int.from_bytes(md5(key, usedforsecurity=False).digest()[-4:])


def _term_files(folder: Path, leaf: Any) -> list[memoryview]:
    """Map the term dictionary and the postings, which lie inside the segment's compound file."""
    name = leaf.segment().make_filename
    content = memoryview(mapped(folder / name(".seg")))
    places = (leaf.storage().a.range(name(extension)) for extension in (".trm", ".pst"))
    return [content[start : start + size] for start, size in places]


def _rows(leaf: Any) -> NDArray[np.uint32]:
    column = leaf.column_reader(ROW, translate=False)
    packed = column._dbfile.get(column._basepos, leaf.doc_count_all() * 4 * ROW_WIDTH)
    rows = np.frombuffer(packed, "<u4").reshape(-1, ROW_WIDTH).copy()
    rows[list(leaf.segment().deleted_docs())] = 0
    return rows


def write(folder: Path, stale: Collection[int], batches: Iterable[Documents]) -> None:
    """Add the pages, deleting the `stale` ones along with the first new segment."""
    storage, to_delete = FileStorage(str(folder)), []
    if storage.index_exists():
        index = storage.open_index()
        to_delete = np.flatnonzero(np.isin(BulkReader(folder).rows[:, 0], list(stale))).tolist()
    else:
        index = storage.create_index(schema(()))
    open_writer = partial(index.writer, codec=_Codec())
    for group in _groups(batches):
        with open_writer() as writer:
            writer.merge = False
            stemmers = set(stemmers_of(writer.schema)).union(*(batch.stemmers for batch in group))
            writer.schema = schema(stemmers)
            while to_delete:
                writer.delete_document(to_delete.pop())
            _fill_segment(writer, group)
        # Or it would stay in memory while the next group is gathered.
        group.clear()
    if crowded := _crowded_segments(folder, index._segments()):
        open_writer().commit(mergetype=partial(_merge, crowded))


def _groups(batches: Iterable[Documents]) -> Iterator[list[Documents]]:
    """Group batches into few segments, since every segment repeats the terms' entries."""
    group: list[Documents] = []
    for batch in batches:
        if sum(counts.nnz for each in group for counts in each.fields.values()) > _SEGMENT_POSTINGS:
            yield group
            group = []
        group.append(batch)
    yield group


def _fill_segment(writer: Any, group: list[Documents]) -> None:
    ids = [page for batch in group for page in batch.ids]
    rows = np.zeros((len(ids), ROW_WIDTH), "<u4")
    rows[:, 0] = ids
    # UTF-8 sorts as the characters do.
    terms = sorted({term for batch in group for term in batch.terms})
    numbers = dict(zip(terms, count()))
    renumbered = [np.fromiter(map(numbers.__getitem__, batch.terms), np.int32) for batch in group]
    for column, name in enumerate(FIELDS, 1):
        parts = (batch.fields[name] for batch in group)
        counts = sparse.vstack(
            [
                sparse.csr_array((p.data, new[p.indices], p.indptr), (p.shape[0], len(terms)))
                for p, new in zip(parts, renumbered, strict=True)
            ]
        ).tocsc()
        rows[:, column] = counts.sum(axis=1)
        if counts.nnz:
            writer.fieldwriter.start_field(name, writer.schema[name])
            _write_field(writer.fieldwriter, terms, counts)
            writer.fieldwriter.finish_field()
    _write_documents(writer, group, rows)


def _write_documents(writer: Any, group: list[Documents], rows: NDArray[np.uint32]) -> None:
    """Do what `writer.add_document` does besides analysing: store values and field lengths."""
    output, row_column = writer.perdocwriter, writer.schema[ROW].column_type
    labels = (pair for batch in group for pair in zip(batch.urls, batch.titles, strict=True))
    for row, (url, title) in zip(rows, labels, strict=True):
        page_id, *lengths = row.tolist()
        output.start_doc(writer.docnum)
        for name, value in (("id", page_id), ("url", url), ("title", title)):
            output.add_field(name, None, value, 0)
        for name, length in zip(FIELDS, lengths, strict=True):
            output.add_field(name, None, None, length)
        output.add_column_value(ROW, row_column, row.tobytes())
        output.finish_doc()
        writer.docnum += 1
        writer._added = True


def _write_field(output: Any, terms: list[str], counts: Any) -> None:
    """Write each term's postings as one block. `counts` has a column for each term."""
    used = np.flatnonzero(np.diff(counts.indptr))
    starts, ends, documents = counts.indptr[used], counts.indptr[used + 1], counts.indices
    all_gaps = array("I", np.diff(documents, prepend=documents[:1]).astype(np.uint32).tobytes())
    np.frombuffer(all_gaps, np.uint32)[starts] = documents[starts]
    all_weights = array("I", counts.data.astype(np.uint32).tobytes())
    summaries = zip(
        map(terms.__getitem__, used.tolist()),
        starts.tolist(),
        ends.tolist(),
        np.add.reduceat(counts.data, starts).tolist(),
        np.maximum.reduceat(counts.data, starts).tolist(),
        documents[ends - 1].tolist(),
        strict=True,
    )
    dictionary, prefix = output._tindex, struct.pack("!H", output._fieldid)
    offset, entry_offset = output._postfile.tell(), dictionary.tell()
    blocks, entries = bytearray(), bytearray()
    for term, start, end, total, most, last in summaries:
        size, gaps, weights = end - start, all_gaps[start:end], all_weights[start:end]
        lists = (gaps, weights) if size >= _ARRAYS_FROM else (gaps.tolist(), weights.tolist())
        data = pickle.dumps((size, last, most, 0, 0, 0), 2) + pickle.dumps((*lists, None), 3)
        block = WHOOSH3_HEADER_MAGIC + (-len(data)).to_bytes(4, signed=True) + data
        # A `_TermInfo`, packed directly because this loop runs for every term.
        record = _TERM.pack(0, total, size, 0, 0, most, gaps[0], last, offset, len(block))
        # This is `dictionary.add`, without a write for each piece.
        code = _hash(key := prefix + term.encode())
        dictionary.buckets[code & 255].append((code, entry_offset))
        dictionary.index.append(entry_offset)
        blocks += block
        entries += (entry := _SIZES.pack(len(key), _TERM.size) + key + record)
        offset, entry_offset = offset + len(block), entry_offset + len(entry)
    output._postfile.write(blocks)
    dictionary.dbfile.write(entries)


def _crowded_segments(folder: Path, segments: list[Any]) -> set[str]:
    """Choose segments to merge, as Lucene's log merge policy does: 8 of about the same size."""
    classes = defaultdict(set)
    for segment in segments:
        size = (folder / segment.make_filename(".seg")).stat().st_size
        if size < _MAX_MERGED_BYTES:
            classes[int(math.log(size + 1, _SEGMENTS_PER_CLASS))].add(segment.segment_id())
    return next((names for names in classes.values() if len(names) >= _SEGMENTS_PER_CLASS), set())


def _merge(names: set[str], writer: Any, segments: list[Any]) -> list[Any]:
    for segment in segments:
        if segment.segment_id() in names:
            with SegmentReader(writer.storage, writer.schema, segment) as reader:
                writer.add_reader(reader)
    return [segment for segment in segments if segment.segment_id() not in names]
