"""Keep the links that queries have read, since most base sets overlap."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import filterfalse

import numpy as np

from hitsearch.store.queries import links, revisions
from hitsearch.store.sqlite.connection import Connection
from hitsearch.store.sqlite.snapshots import confirm

#: A page's URL, its id, and its links' targets as `links.packed_links` gives them.
LinkRow = tuple[str, int, bytes]

_MAX_PAGES = 50_000


@dataclass(frozen=True)
class StoredLinks:
    """The links that have been read so far from one revision of a store."""

    revision: revisions.Revision
    #: None for an id that is not a stored page.
    _rows: dict[int, LinkRow | None] = field(default_factory=dict)
    _sources: dict[tuple[int, int | None], bytes] = field(default_factory=dict)

    def rows(self, db: Connection, ids: Collection[int]) -> list[LinkRow]:
        """Return the row of each id that is a stored page."""
        with suppress(KeyError):
            return list(filter(None, map(self._rows.__getitem__, ids)))
        missing = list(filterfalse(self._rows.__contains__, ids))
        fresh = {row[1]: row for row in links.packed_links(db, missing)}
        confirm(db)
        self._rows.update(dict.fromkeys(missing) | fresh)
        return self.rows(db, ids)

    def sources(self, db: Connection, ids: Collection[int], limit: int | None) -> list[bytes]:
        """Return up to `limit` pages that link to each page, as packed 32-bit ids."""
        if fresh := {
            (page, limit): np.array(links.sources_of(db, page, limit), "<i4").tobytes()
            for page in ids
            if (page, limit) not in self._sources
        }:
            confirm(db)
            self._sources.update(fresh)
        return [self._sources[page, limit] for page in ids]

    def __len__(self) -> int:
        return max(len(self._rows), len(self._sources))


class LinkCache:
    """Each open index has one. Threads may share it."""

    def __init__(self) -> None:
        self._links: StoredLinks | None = None

    def of(self, db: Connection) -> StoredLinks:
        """Return what is known of the store's present revision, which may be ahead of the index."""
        revision, known = revisions.latest(db), self._links
        if known is None or known.revision != revision or len(known) > _MAX_PAGES:
            self._links = known = StoredLinks(revision)
        return known
