"""Keep what was read from the store for the pages that queries have reached lately."""

import threading
from collections.abc import Callable, Collection, Mapping
from typing import Generic, TypeVar

from cachetools import LRUCache

from hitsearch.store.queries import revisions
from hitsearch.store.sqlite.connection import Connection
from hitsearch.store.sqlite.snapshots import confirm

T = TypeVar("T")


class PageCache(Generic[T]):
    """A value for each page. `size` estimates one's bytes. Threads may share a cache."""

    def __init__(self, max_bytes: int, size: Callable[[T], int]) -> None:
        self._lock, self._size = threading.Lock(), size
        self._values = LRUCache[object, T](max_bytes, size)

    def read(
        self,
        db: Connection,
        ids: Collection[int],
        load: Callable[[list[int]], Mapping[int, T]],
        kind: str = "",
    ) -> dict[int, T]:
        """Return the values at the store's present revision. `load` may leave out some pages."""
        version = kind, revisions.latest(db).token
        with self._lock:
            found = {n: value for n in ids if (value := self._values.get((version, n))) is not None}
        if missing := [n for n in ids if n not in found]:
            fresh = load(missing)
            confirm(db)
            with self._lock:
                for page_id, value in fresh.items():
                    if self._size(value) <= self._values.maxsize:
                        self._values[version, page_id] = value
            found |= fresh
        return found
