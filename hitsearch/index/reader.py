"""An index, open for searching."""

import sys
import threading
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, partial
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from hitsearch.facets import Facets
from hitsearch.index.forward.tables import ForwardIndex, Hashes, Rows, Table
from hitsearch.index.link_cache import LinkCache
from hitsearch.index.page_cache import PageCache
from hitsearch.index.postings.engines import load_engine
from hitsearch.index.site import minhash
from hitsearch.index.site.duplicates import DuplicateClusters
from hitsearch.index.site.survey import Survey
from hitsearch.index.vocabulary import Vocabulary
from hitsearch.pages import Page
from hitsearch.store.sqlite.connection import Connection
from hitsearch.text import languages

# English is the main language unless another has 25% more pages.
_ENGLISH_LEAD = 1.25
_CACHE_BYTES = 32 << 20
# Roughly what Python needs for a section, with its heading and its id.
_SECTION_BYTES = 400


class ShownPage(NamedTuple):
    """What a result shows of a page, whatever the query."""

    #: Without its boilerplate.
    page: Page
    #: Set apart from other pages that have the same one.
    title: str
    facets: Facets
    has_copies: bool


class Index:
    """The index as it was when opened. Threads may share it."""

    def __init__(self, folder: Path, engine: str) -> None:
        self.postings = load_engine(engine).open_index(folder / engine)
        self.forward = ForwardIndex(folder)
        self.vocabulary = Vocabulary(folder)
        self.survey = Survey(folder)
        self.link_cache = LinkCache()
        self.shown_pages = PageCache[ShownPage](_CACHE_BYTES, _page_bytes)
        #: The transformer's vectors of a page, with a record for each passage.
        self.passage_vectors = PageCache[Table](_CACHE_BYTES, attrgetter("nbytes"))
        #: A function from a row of the forward index to that page's `minhash.sorted_shingles`.
        self.shingles = cached(LRUCache(_CACHE_BYTES, attrgetter("nbytes")), lock=threading.Lock())(
            partial(_shingles, self.forward)
        )
        #: Copies of this index that hide some pages; see `visibility`. None if none need hiding.
        self.restricted: dict[str | None, Index | None] = {}
        self.hides_pages = False

    @cached_property
    def duplicates(self) -> DuplicateClusters:
        return DuplicateClusters(self.survey, self.forward)

    def language_tags(self, ids: Rows | list[int]) -> Table:
        """Return each page's language, as bytes."""
        return self.forward.pages["language"][self.forward.rows(ids)]

    @cached_property
    def languages(self) -> list[str]:
        """The pages' languages, the main one first. An empty name stands for unknown ones."""
        values, live = self.survey.doc_values, self.survey.live
        tags = self.language_tags(values["id"][live])
        distinct, places = np.unique(tags, return_inverse=True)
        # A page with no language in its URL counts twice: /guide is the original of /de/guide.
        weights = np.bincount(places, 2 - values["has_language_in_url"][live].astype(int))
        counts: defaultdict[str, float] = defaultdict(float)
        for tag, weight in zip(distinct.tolist(), weights.tolist(), strict=True):
            code = languages.primary(tag.decode())
            lead = _ENGLISH_LEAD if code == languages.ENGLISH else 1
            # Two regions' translations of the same pages do not make a language twice as common.
            counts[code] = max(counts[code], weight * lead)
        return sorted(counts, key=lambda code: -counts[code])

    @cached_property
    def stemmers(self) -> list[str]:
        return list(dict.fromkeys(map(languages.stemmer_for, self.languages)))


def _shingles(forward: ForwardIndex, row: int) -> Hashes:
    return minhash.sorted_shingles(forward.terms(np.array([row]), "words"))


def _page_bytes(shown: ShownPage) -> int:
    return sys.getsizeof(shown.page.text) + _SECTION_BYTES * (len(shown.page.sections) + 2)


@dataclass(frozen=True)
class Snapshot:
    """One consistent state of the store and its index."""

    db: Connection
    index: Index
