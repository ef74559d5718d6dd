"""Grow a root set into a base set, and load the links among its pages."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hitsearch.store import links, pages
from hitsearch.store.database import Connection

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Subgraph:
    """Pages in order of URL, so that nothing depends on the order in which they were stored."""

    ids: Ints
    urls: list[str]
    in_root: Mask
    #: One entry per linked pair of pages, sorted by source and then target.
    sources: Ints
    targets: Ints
    #: Whether the pair has a link that is neither navigation nor `nofollow`.
    votes: Mask
    #: Each page's number of voting links, whether or not they stay in the subgraph.
    out_links: Ints

    @property
    def size(self) -> int:
        return len(self.urls)


def grow(db: Connection, root: Collection[int], in_links: int | None) -> Subgraph:
    """Add every page that the root set links to, and up to `in_links` that link to each."""
    from_root = _links_from(db, root)
    candidates = {*root, *np.abs(from_root[1]).tolist()}
    for page_id in root:
        candidates.update(links.sources_of(db, page_id, in_links))
    base = pages.page_urls(db, candidates)
    from_rest = _links_from(db, base.keys() - root)
    return _subgraph(base, root, *np.concatenate([from_root, from_rest], axis=1))


def whole(db: Connection) -> Subgraph:
    """Load every page and link of the store."""
    base = pages.page_urls(db, pages.page_ids(db))
    return _subgraph(base, (), *_links_from(db, base))


def _links_from(db: Connection, ids: Collection[int]) -> Ints:
    """Return a row of sources and a row of targets, negative where the link carries no vote."""
    rows = links.packed_targets(db, ids)
    if not rows:
        return np.zeros((2, 0), np.int64)
    sources, counts, packed = zip(*rows, strict=True)
    targets = np.fromstring(",".join(packed), np.int64, sep=",")
    return np.stack([np.repeat(sources, counts), targets])


def _subgraph(
    base: dict[int, str], root: Collection[int], source_ids: Ints, signed_targets: Ints
) -> Subgraph:
    ids = np.array(sorted(base, key=base.__getitem__), np.int64)
    size = len(ids)
    target_ids = np.abs(signed_targets)
    # Untouched zeros take no memory, so this costs little even in a large store.
    place = np.zeros(max(ids.max(initial=0), target_ids.max(initial=0), *root, 0) + 1, np.int32)
    place[ids] = np.arange(1, size + 1)
    sources, targets = place[source_ids].astype(np.int64) - 1, place[target_ids] - 1
    inside = (targets >= 0) & (sources != targets)
    # The lowest bit sorts a pair's voting link before its other links.
    keys = np.sort(((sources * size + targets) * 2 + (signed_targets < 0))[inside])
    keys = keys[np.diff(keys >> 1, prepend=-1) != 0]
    pair_sources, pair_targets = np.divmod(keys >> 1, max(size, 1))
    votes = keys & 1 == 0
    leaving = np.bincount(sources[(targets < 0) & (signed_targets > 0)], minlength=size)
    return Subgraph(
        ids,
        [base[page_id] for page_id in ids.tolist()],
        np.isin(ids, list(root)),
        pair_sources,
        pair_targets,
        votes,
        out_links=np.bincount(pair_sources[votes], minlength=size) + leaving,
    )
