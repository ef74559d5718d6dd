"""Grow a root set into a base set, and load the links among its pages."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from hitsearch.index.link_cache import LinkRow
from hitsearch.index.reader import Snapshot
from hitsearch.rank.vectors import Vector
from hitsearch.store.queries import links, pages
from hitsearch.store.sqlite.connection import Connection

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Subgraph:
    """Pages and the links among them.

    A page is known by its place in `urls`. These are sorted, so that no result depends on the
    order in which pages were stored.
    """

    #: Each page's id in the store.
    ids: Ints
    urls: list[str]
    in_root: Mask
    #: One entry per linked pair of pages, sorted by source and then target.
    sources: Ints
    targets: Ints
    #: Whether the pair has a link that votes: one that is neither navigation nor `nofollow`.
    votes: Mask
    #: Each page's number of voting links, including those that leave the subgraph.
    out_links: Ints

    @property
    def size(self) -> int:
        return len(self.urls)

    def sum_by_source(self, link_values: Vector) -> Vector:
        """Return, for each page, the sum of the values of its out-links."""
        return np.bincount(self.sources, link_values, self.size).astype(np.float64, copy=False)

    def sum_by_target(self, link_values: Vector) -> Vector:
        """Return, for each page, the sum of the values of its in-links."""
        return np.bincount(self.targets, link_values, self.size).astype(np.float64, copy=False)


def base_set(snapshot: Snapshot, root: Collection[int], in_links: int | None) -> Subgraph:
    """Add every page that the root set links to, and up to `in_links` that link to each."""
    db = snapshot.db
    stored = snapshot.index.link_cache.of(db)
    targets = [packed for _, _, packed in stored.rows(db, root)]
    neighbours = np.abs(_unpacked([*targets, *stored.sources(db, root, in_links)]))
    ids = np.sort(np.append(neighbours, np.fromiter(root, np.int32)))
    return _subgraph(stored.rows(db, ids[np.diff(ids, prepend=-1) != 0].tolist()), root)


def whole(db: Connection) -> Subgraph:
    """Load every page and link of the store."""
    return _subgraph(links.packed_links(db, pages.page_ids(db)), ())


def linked_pairs(size: int, sources: Ints, targets: Ints, votes: Mask) -> tuple[Ints, Ints, Mask]:
    """Return links as a `Subgraph` holds them, without self-links or those to a target of -1."""
    inside = (targets >= 0) & (sources != targets)
    # Each link becomes one number, whose lowest bit sorts a pair's voting link before its others.
    keys = np.sort(((sources * size + targets) * 2 + ~votes)[inside])
    keys = keys[np.diff(keys >> 1, prepend=-1) != 0]
    sources, targets = np.divmod(keys >> 1, max(size, 1))
    return sources, targets, keys & 1 == 0


def _unpacked(packed: Iterable[bytes]) -> NDArray[np.int32]:
    """Read packed page ids. A link's target is negative if the link does not vote."""
    return np.frombuffer(b"".join(packed), "<i4")


def _subgraph(rows: list[LinkRow], root: Collection[int]) -> Subgraph:
    rows.sort(key=itemgetter(0))
    size = len(rows)
    urls, numbers, packed = (list(map(itemgetter(column), rows)) for column in range(3))
    ids, signed_targets = np.array(numbers, np.int64), _unpacked(packed)
    link_counts = np.fromiter(map(len, packed), np.int64) // signed_targets.itemsize
    sources, target_ids = np.repeat(np.arange(size), link_counts), np.abs(signed_targets)
    # A table from id to place + 1. Its untouched zeros take no memory, even in a large store.
    place = np.zeros(max(ids.max(initial=0), target_ids.max(initial=0)) + 1, np.int32)
    place[ids] = np.arange(1, size + 1)
    targets = place[target_ids] - 1
    pair_sources, pair_targets, votes = linked_pairs(size, sources, targets, signed_targets >= 0)
    leaving = np.bincount(sources[(targets < 0) & (signed_targets > 0)], minlength=size)
    return Subgraph(
        ids,
        urls,
        np.fromiter(map(set(root).__contains__, numbers), bool),
        pair_sources,
        pair_targets,
        votes,
        out_links=np.bincount(pair_sources[votes], minlength=size) + leaving,
    )
