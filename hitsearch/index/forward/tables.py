"""The forward index: for each page, its passages, their terms in order, and their vectors.

The postings say which pages have a term. This holds the positions, and is read only for a query's
best pages. A term is stored as its 32-bit hash, in one of two streams: "words" has a term for each
word, and "extras" has the further terms of `text.words.extras`, such as `pg_dump`.

Each file is a flat array that an update appends to. A page's last row replaces its earlier ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hitsearch.index.forward.arrays import mapped, ranges
from hitsearch.text.vectors import DIMENSIONS, Vectors, unit
from hitsearch.threads import spans

Table = NDArray[Any]
Hashes = NDArray[np.uint32]
Rows = NDArray[np.int64]

#: A page has `words` entries of the file "words", from `words_start`, and likewise for passages
#: and extras. `depth` counts the folders in its URL.
PAGE = np.dtype(
    [(name, "<i8") for name in ("id", "passages_start", "words_start", "extras_start")]
    + [(name, "<i4") for name in ("passages", "words", "extras", "depth")]
    + [("language", "S11"), ("noindex", "?")]
)
#: `start` and `end` are offsets in the page's text. The others count the passage's terms, and those
#: of the heading that it begins with. A page's first passage, its head, holds its title and
#: description instead of text.
PASSAGE = np.dtype(
    [(name, "<i4") for name in ("start", "end", "words", "extras")]
    + [("heading_words", "<u2"), ("heading_extras", "<u2"), ("opens_section", "<u4")]
)
_VECTOR = np.dtype(("i1", DIMENSIONS))
# Vectors are quantised to int8. The components of these unit vectors stay within ±0.5.
_SCALE = 254
_QUERY_SCALE = 512
# So many vectors fit the processor's cache, and convert to floats several times as fast.
_VECTORS_AT_ONCE = 1024
_FILES: dict[str, np.dtype[Any]] = {
    "passages": PASSAGE,
    "words": np.dtype("<u4"),
    "extras": np.dtype("<u4"),
    "page_vectors": _VECTOR,
    "passage_vectors": _VECTOR,
    "pages": PAGE,
}


@dataclass(frozen=True)
class Records:
    """What a batch of pages adds to each file."""

    pages: Table
    passages: Table
    words: Hashes
    extras: Hashes
    page_vectors: Table
    passage_vectors: Table


def quantised(vectors: Vectors) -> Table:
    """Normalise vectors, and quantise them to one byte for each dimension."""
    return np.rint(unit(vectors) * _SCALE).clip(-127, 127).astype(np.int8)


def create(folder: Path) -> None:
    for name in _FILES:
        (folder / f"{name}.bin").touch()


def append(folder: Path, records: Records) -> None:
    for name in ("passages", "words", "extras"):
        written = (folder / f"{name}.bin").stat().st_size // _FILES[name].itemsize
        records.pages[f"{name}_start"] += written
    for name, kind in _FILES.items():
        values = getattr(records, name)
        with (folder / f"{name}.bin").open("ab") as file:
            file.write(values.astype(kind.base, copy=False).tobytes())


def table(path: Path, kind: np.dtype[Any]) -> Table:
    content = mapped(path)
    return np.frombuffer(content, kind, len(content) // kind.itemsize)


def last_rows(ids: Rows) -> NDArray[np.int32]:
    """Map each id to the last row that has it. The others, and one past the end, map to -1."""
    rows = np.full(ids.max(initial=0) + 2, -1, np.int32)
    np.maximum.at(rows, ids, np.arange(len(ids), dtype=np.int32))
    return rows


class ForwardIndex:
    def __init__(self, folder: Path) -> None:
        # "pages" is written last and mapped first, so its rows never point past another file's end.
        self._files = {
            name: table(folder / f"{name}.bin", _FILES[name]) for name in reversed(_FILES)
        }
        self.pages, self.passages = self._files["pages"], self._files["passages"]
        self._rows = last_rows(self.pages["id"])

    def rows(self, ids: Sequence[int] | Rows) -> Rows:
        """Return each page's row, or -1 for one that is not indexed yet."""
        return self._rows.take(ids, mode="clip").astype(np.int64)

    def passages_of(self, rows: Rows) -> Rows:
        return ranges(self.pages["passages_start"][rows], self.pages["passages"][rows])

    def terms(self, rows: Rows, kind: str) -> Hashes:
        """Return the hashes of the pages' "words" or "extras", one page after another."""
        # A memoryview is sliced and joined several times as fast as an array.
        starts, stream = self.pages[f"{kind}_start"][rows], self._files[kind].data
        places = map(slice, starts.tolist(), (starts + self.pages[kind][rows]).tolist())
        return np.frombuffer(b"".join(map(stream.__getitem__, places)), _FILES[kind])

    def page_vectors(self, rows: Rows) -> Vectors:
        return np.divide(self._files["page_vectors"].take(rows, axis=0), _SCALE, dtype=np.float32)

    def passage_cosines(self, passages: Rows, query: Vectors) -> NDArray[np.float64]:
        # The query is rounded too. Integers sum exactly in any order, so equal passages tie.
        table, rounded = self._files["passage_vectors"], np.rint(query * _QUERY_SCALE)
        products = np.zeros(len(passages))
        # The first letters of a word have no vector.
        for piece in spans(len(passages), _VECTORS_AT_ONCE) if rounded.any() else ():
            products[piece] = table.take(passages[piece], axis=0).astype(np.float32) @ rounded
        return products / (_QUERY_SCALE * _SCALE)
