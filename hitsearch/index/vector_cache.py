"""Keep the passage vectors of the pages that questions have reached lately."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache
from numpy.typing import NDArray

from hitsearch.store.queries import revisions, vectors
from hitsearch.store.sqlite.connection import Connection
from hitsearch.store.sqlite.snapshots import confirm
from hitsearch.text.vectors import Vectors

_MAX_BYTES = 64 << 20


class PageVectors(NamedTuple):
    #: A row for each passage.
    rows: NDArray[np.int8]
    lengths: Vectors

    @classmethod
    def of(cls, stored: list[bytes]) -> "PageVectors":
        rows = np.frombuffer(b"".join(stored), np.int8).reshape(len(stored), -1)
        lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows, dtype=np.float32))
        return cls(rows, np.maximum(lengths, 1))


class VectorCache:
    """Each open index has one. Threads may share it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pages = LRUCache[object, PageVectors](_MAX_BYTES, lambda page: page.rows.nbytes)

    def read(self, db: Connection, model: str, ids: Sequence[int]) -> list[PageVectors] | None:
        """Return each page's vectors, or None unless all of the pages are embedded."""
        version = model, revisions.latest(db).token
        with self._lock:
            found = {n: page for n in ids if (page := self._pages.get((version, n)))}
        if missing := [n for n in ids if n not in found]:
            fresh = {n: PageVectors.of(own) for n, own in vectors.of_pages(db, missing).items()}
            confirm(db)
            with self._lock:
                self._pages.update(
                    ((version, n), page) for n, page in fresh.items() if page.rows.size < _MAX_BYTES
                )
            found |= fresh
        return [found[n] for n in ids] if len(found) == len(ids) else None
