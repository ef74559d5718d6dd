"""Count the values of each facet over a query's matches."""

from collections.abc import Iterator

import numpy as np

from hitsearch.facets import Facets, pairs_of
from hitsearch.index.postings.protocol import Term
from hitsearch.index.reader import Index, Snapshot
from hitsearch.index.site import facets
from hitsearch.pages import Page
from hitsearch.search.retrieval.base_set import Ints
from hitsearch.store.queries import pages

#: The facet of a store whose pages have none of their own.
FOLDER = "folder"
MAX_VALUES_COUNTED = 100

Counts = dict[str, dict[str, int]]


def folder_depth(index: Index) -> int | None:
    """Return how deep in a URL the `folder` facet is; None if the pages have facets of their own.

    A site that lies wholly under /docs/ has its top folders at depth 2.
    """
    if index.postings.page_frequency(Term("names", facets.ANY_FACET)):
        return None
    depth, survey = 1, index.survey
    of_any_page = survey.facet_ordinals(survey.doc_values["id"][survey.live[:1]]).values
    for key in survey.facet_keys[of_any_page].tolist():
        if _pages_with(index, key) < index.postings.size:
            break
        depth += 1
    return depth


def page_facets(index: Index, page: Page, depth: int | None) -> Facets:
    """Return a page's own facets, or its folder at `folder_depth`."""
    folder = _folder(index, page.url, depth) if depth else None
    return {FOLDER: (folder,)} if folder else dict(page.facets)


def count_facets(snapshot: Snapshot, ids: Ints) -> Counts:
    """Return each facet's commonest values among some pages, the commonest first."""
    index = snapshot.index
    if not (len(ids) and len(index.survey.facet_keys)):
        return {}
    depth = folder_depth(index)
    keys, ordinals = index.survey.facet_keys, index.survey.facet_ordinals(ids)
    counts, names = np.bincount(ordinals.values, minlength=len(keys)), keys >> facets.VALUE_BITS
    wanted = np.flatnonzero((counts > 0) & (names == depth if depth else names > facets.MAX_DEPTH))
    wanted = wanted[np.lexsort((-counts[wanted], names[wanted]))]
    ranks = np.arange(len(wanted)) - np.searchsorted(names[wanted], names[wanted])
    chosen = wanted[ranks < MAX_VALUES_COUNTED]
    # A key is a hash, so its spelling is read from the first page that has it.
    firsts = np.full(len(keys), len(ordinals.values))
    np.minimum.at(firsts, ordinals.values, np.arange(len(ordinals.values)))
    owners = np.searchsorted(ordinals.offsets, firsts[chosen], "right") - 1
    places = firsts[chosen] - ordinals.offsets[owners]
    labels = _labels(snapshot, depth, keys[chosen], ids[owners], places)
    counted = zip(labels, counts[chosen].tolist(), strict=True)
    found: Counts = {}
    for name, negated, value in sorted((label[0], -n, label[1]) for label, n in counted if label):
        found.setdefault(name, {})[value] = -negated
    return found


def _labels(
    snapshot: Snapshot, depth: int | None, keys: Ints, owners: Ints, places: Ints
) -> Iterator[tuple[str, str] | None]:
    """Yield each key's name and value, as the page that has it at that place spells them."""
    if depth:
        urls = pages.page_urls(snapshot.db, owners.tolist())
        for owner in owners.tolist():
            folder = _folder(snapshot.index, urls.get(owner, ""), depth)
            yield (FOLDER, folder) if folder else None
        return
    stored = {owner: pairs_of(own) for owner, own in pages.facets(snapshot.db, owners.tolist())}
    for key, owner, place in zip(keys.tolist(), owners.tolist(), places.tolist(), strict=True):
        # While the store is being written, a page may have changed since it was indexed.
        pair = next(iter(stored.get(owner, [])[place : place + 1]), None)
        yield pair if pair and facets.key(*pair) == key else None


def _folder(index: Index, url: str, depth: int) -> str | None:
    names = facets.folders(url) if url else []
    if len(names) < depth:
        return None
    # With nothing else under it, /carbonara/ is a page and not a folder.
    is_index = len(names) == depth and url.endswith(("/", "/index.html"))
    name = names[depth - 1]
    return None if is_index and _pages_with(index, facets.key(depth, name)) < 2 else name


def _pages_with(index: Index, key: int) -> int:
    return index.postings.page_frequency(Term("names", facets.value_term(key)))
