"""Cluster a page's versions, translations, print copies and near-duplicates.

Each sign of a copy gives pairs of pages, and the clusters are the connected components.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hitsearch.index.forward.arrays import ranges
from hitsearch.index.forward.tables import ForwardIndex, Rows
from hitsearch.index.site import minhash
from hitsearch.index.site.survey import Survey
from hitsearch.threads import spans

# Three degrees of MinHash resemblance.
_RELATED, _SIMILAR, _NEARLY_SAME = 0.3, 0.5, 0.8
# Shorter pages may have the same text by chance.
_MIN_WORDS = 30
_PAIRS_AT_ONCE = 50_000

Mask = NDArray[np.bool_]
#: Two rows of positions among the live pages. Each column is a pair.
Pairs = NDArray[np.int64]


class DuplicateClusters:
    """The clusters of two or more pages, numbered from 0."""

    def __init__(self, survey: Survey, forward: ForwardIndex) -> None:
        ids = survey.doc_values["id"][survey.live]
        labels = _components(len(ids), _Signs(survey, forward).pairs())
        copies = np.flatnonzero(np.bincount(labels)[labels] > 1)
        copies = copies[np.lexsort((*_precedence(survey, forward, ids[copies]), labels[copies]))]
        self._members = ids[copies]
        _, self._starts, numbers, self._sizes = np.unique(
            labels[copies], return_index=True, return_inverse=True, return_counts=True
        )
        self._numbers = np.full(ids.max(initial=0) + 2, -1, np.int32)
        self._numbers[self._members] = numbers
        #: The number of pages, divided by the number that are left when each cluster counts once.
        self.mean_size = max(len(ids), 1) / max(len(ids) - len(copies) + len(self._sizes), 1)

    def of(self, ids: Rows | list[int]) -> Rows:
        """Return each page's cluster, or -1 if it has no copies."""
        return self._numbers.take(ids, mode="clip").astype(np.int64)

    def first_of_each(self, ids: Rows) -> Rows:
        """Drop each page that comes after a copy of itself."""
        clusters = self.of(ids)
        kept, copies = clusters < 0, np.flatnonzero(clusters >= 0)
        kept[copies[np.unique(clusters[copies], return_index=True)[1]]] = True
        return np.asarray(ids[kept])

    def members(self, clusters: Rows) -> Rows:
        """Return the ids of one cluster after another, each with its preferred copy first."""
        return self._members[ranges(self._starts[clusters], self._sizes[clusters])]


class _Signs:
    """Finds pairs of copies, with a method for each sign.

    Candidates come from the sorted neighbourhood method (Hernández and Stolfo, 1995): pages are
    sorted by a key, and each is compared only with the next one that has the same key.
    """

    def __init__(self, survey: Survey, forward: ForwardIndex) -> None:
        self._survey, self._values = survey, survey.doc_values[survey.live]
        self._rows = forward.rows(self._values["id"])
        self._language = forward.pages["language"][self._rows]
        self._is_long = forward.pages["words"][self._rows] >= _MIN_WORDS

    def pairs(self) -> Pairs:
        parallel = self._neighbours("edition_key", self._values["version"], self._language)
        return np.hstack(
            [
                self._hreflang(),
                self._canonical(),
                self._translations(parallel),
                self._versions(parallel),
                self._mirrors(parallel),
                self._near_duplicates("name"),
                self._near_duplicates("opening"),
            ]
        )

    def _hreflang(self) -> Pairs:
        """Pair pages that name each other as translations.

        One direction is not enough: some sites name each language's home page on every page.
        """
        links, live = self._survey.hreflang, self._survey.live
        positions = np.full(len(self._survey.doc_values), -1)
        positions[live] = np.arange(len(live))
        links = links[positions[links["row"]] >= 0]
        first, second = pairs = self._resolved(positions[links["row"]], links["url"])
        return pairs[:, np.isin(first << 32 | second, second << 32 | first) & (first < second)]

    def _canonical(self) -> Pairs:
        """Pair a page with its canonical URL's page, if a second sign agrees.

        Some sites give their home page as the canonical URL of every page.
        """
        copies = np.flatnonzero(self._values["canonical"])
        pairs = self._resolved(copies, self._values["canonical"][copies])
        is_copy = self._same("edition_key", pairs) | self._same("name", pairs)
        return pairs[:, is_copy | (self._resemblance(pairs) >= _SIMILAR)]

    def _translations(self, parallel: Pairs) -> Pairs:
        """Keep the pages at parallel URLs that are in different languages."""
        first, second = self._language[parallel]
        has_language = (self._language != b"") | self._values["has_language_in_url"]
        is_copy = (first != second) & has_language[parallel].all(axis=0)
        return parallel[
            :, is_copy & (self._unambiguous(parallel) | self._same("version", parallel))
        ]

    def _versions(self, parallel: Pairs) -> Pairs:
        """Keep the pages at parallel URLs that have one name, in different versions of a site.

        A page may be wholly rewritten between versions, so the evidence comes from its folder:
        /docs/1.1/ and /docs/1.2/ are versions, and not lessons, if most of their parallel pages
        have related texts, or if /docs/ also holds a version such as /stable/ or /v2/.
        """
        values = self._values
        pairs = parallel[:, self._unambiguous(parallel) & ~self._same("version", parallel)]
        # Pairs are sorted by version, so only the second page can have none.
        folders, groups = np.unique(values["versions_folder"][pairs[0]], return_inverse=True)
        related = np.bincount(groups, self._resemblance(pairs) >= _RELATED)
        is_versioned = 2 * related > np.bincount(groups)
        is_versioned |= np.isin(folders, values["versions_folder"][~values["is_bare_number"]])
        return pairs[:, is_versioned[groups] & self._same("unnumbered_name", pairs)]

    def _mirrors(self, parallel: Pairs) -> Pairs:
        """Keep the pages at parallel URLs that have similar texts."""
        pairs = parallel[:, self._unambiguous(parallel) | self._same("name", parallel)]
        return pairs[:, self._resemblance(pairs) >= _SIMILAR]

    def _near_duplicates(self, key: str) -> Pairs:
        """Pair pages that have nearly the same text, and the same doc value `key`.

        The text alone is not enough: API pages may differ only in the name that they describe.
        """
        first_minhash = self._survey.minhashes[self._rows, 0]
        pairs = self._neighbours(key, self._values["text_checksum"], first_minhash)
        pairs = pairs[:, self._is_long[pairs].all(axis=0)]
        return pairs[:, self._resemblance(pairs) >= _NEARLY_SAME]

    def _resolved(self, pages: Rows, named_urls: Rows) -> Pairs:
        """Pair each page with the page at the URL that it names, if that is stored."""
        urls = self._values["url"]
        order = np.argsort(urls) if len(pages) else pages
        named = order.take(np.searchsorted(urls[order], named_urls), mode="clip")
        return np.array([pages, named])[:, urls[named] == named_urls]

    def _neighbours(self, key: str, *ties: np.ndarray) -> Pairs:
        """Sort by a doc value, and then by `ties` from last to first. Pair equal neighbours."""
        keys = self._values[key]
        order = np.flatnonzero(keys)
        # Most keys are unique. Dropping them first saves most of the slower sort below.
        order = order[np.argsort(keys[order])]
        is_repeat = np.diff(keys[order]) == 0
        order = order[(np.append(is_repeat, False) | np.insert(is_repeat, 0, False))[: len(order)]]
        columns = [tie[order] for tie in ties]
        order = order[np.lexsort((self._values["url"][order], *columns, keys[order]))]
        return np.array([order[:-1], order[1:]])[:, np.diff(keys[order]) == 0]

    def _same(self, value: str, pairs: Pairs) -> Mask:
        first, second = self._values[value][pairs]
        return np.asarray(first == second)

    def _unambiguous(self, pairs: Pairs) -> Mask:
        return np.asarray(self._values["is_unambiguous"][pairs].all(axis=0))

    def _resemblance(self, pairs: Pairs) -> NDArray[np.float64]:
        found = np.zeros(pairs.shape[1])
        for part in spans(len(found), _PAIRS_AT_ONCE):
            found[part] = minhash.resemblance(*self._survey.minhashes[self._rows[pairs[:, part]]])
        # A text of under four words has no shingles.
        return np.maximum(found, self._same("text_checksum", pairs))


def _precedence(survey: Survey, forward: ForwardIndex, ids: Rows) -> list[np.ndarray]:
    """Return the `np.lexsort` keys that put the preferred copy of a page first."""
    values, rows = survey.doc_values[survey.rows(ids)], forward.rows(ids)
    most_important_first = [
        forward.pages["noindex"][rows],
        values["is_fallback"],
        ~np.isin(values["url"], values["canonical"]),
        -values["version"],
        values["is_for_print"],
        -survey.votes[rows],
        values["url_length"],
        values["url"],
    ]
    return most_important_first[::-1]


def _components(size: int, pairs: Pairs) -> Rows:
    """Label each page with its connected component."""
    if not pairs.size:
        return np.arange(size)
    # This import is slow, and a store without copies does not need it.
    from scipy.sparse.csgraph import connected_components

    graph = sparse.coo_array((np.ones(pairs.shape[1], bool), pairs.astype(np.int32)), (size, size))
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)
