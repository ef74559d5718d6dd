"""The first pass of indexing, which finds each site's template and writes each page's doc values.

As in the forward index, an update appends to each file, and a page's last row replaces the others.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import astuple, replace
from functools import cached_property, partial
from itertools import chain, starmap
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hitsearch.index.forward import tables
from hitsearch.index.forward.arrays import mapped, ranges
from hitsearch.index.forward.tables import Hashes, Rows, Table
from hitsearch.index.site import doc_values, facets, listings, minhash
from hitsearch.index.site.boilerplate import SAMPLE_PAGES, Template, blanked, find_template
from hitsearch.index.site.doc_values import (
    DOC_VALUES,
    LOCATION,
    Boilerplate,
    Location,
    Metadata,
    day_number,
)
from hitsearch.index.writer.ragged import Int32s, RaggedArray
from hitsearch.pages import Page
from hitsearch.progress import Progress
from hitsearch.store.queries import links, pages
from hitsearch.store.sqlite.connection import Connection
from hitsearch.text import words

_DOC_VALUES, _BOILERPLATE, _TEMPLATES = "doc_values.bin", "boilerplate.bin", "templates.jsonl"
_VOTES, _MINHASHES, _HREFLANG = "votes.bin", "minhashes.bin", "hreflang.bin"
_FACETS = "facets.bin"
#: An hreflang link: its page's row of doc values, and the digest of its URL.
_HREFLANG_LINK = np.dtype([("row", "<i4"), ("url", "<i8")])
_INT32, _INT64 = np.dtype("<i4"), np.dtype("<i8")
_PAGES_AT_ONCE = 2000


class Survey:
    """Reads what the first pass wrote."""

    def __init__(self, folder: Path) -> None:
        self.doc_values = tables.table(folder / _DOC_VALUES, DOC_VALUES)
        self._boilerplate = tables.table(folder / _BOILERPLATE, _INT32)
        self._facets = tables.table(folder / _FACETS, _INT64)
        #: By row of the forward index: how many links vote for the page, and its MinHash.
        self.votes = tables.table(folder / _VOTES, _INT32)
        self.minhashes: Hashes = tables.table(folder / _MINHASHES, np.dtype(("<u4", minhash.SIZE)))
        self.hreflang = tables.table(folder / _HREFLANG, _HREFLANG_LINK)
        self._templates = mapped(folder / _TEMPLATES)
        self._rows = tables.last_rows(self.doc_values["id"])

    def rows(self, ids: Rows | list[int]) -> Rows:
        """Return each page's row of `doc_values`, or -1 for one that is not surveyed yet."""
        return self._rows.take(ids, mode="clip").astype(np.int64)

    @cached_property
    def live(self) -> Rows:
        """The rows that are neither replaced nor deleted, in order of id."""
        rows = self._rows[self._rows >= 0].astype(np.int64)
        return np.asarray(rows[self.doc_values["site"][rows] != 0])

    @cached_property
    def templates(self) -> dict[int, Template]:
        """By the doc value `site`."""
        entries = map(json.loads, self._templates[:].splitlines())
        return {site: Template(*map(frozenset, parts)) for site, *parts in entries}

    @cached_property
    def boilerplate_words(self) -> frozenset[str]:
        """The templates' words, folded. Visitors see them, though they are not indexed."""
        texts = (text for t in self.templates.values() for text in chain(*astuple(t)))
        return frozenset(words.fold(word) for text in texts for word in words.split(text))

    @cached_property
    def distinct_days(self) -> Rows:
        """The `day_number`s that pages have, in order."""
        days = self.doc_values["day"][self.live]
        return np.unique(days[days > 0]).astype(np.int64)

    @cached_property
    def article_count(self) -> int:
        """The number of pages that are no listings."""
        return int(np.count_nonzero(self.doc_values["listing"][self.live] == listings.Listing.NO))

    def listing_kinds(self, ids: Rows | list[int]) -> Rows:
        """Return each page's `listings.Listing`."""
        return np.asarray(self.doc_values["listing"][self.rows(ids)])

    def facet_ordinals(self, ids: Rows) -> RaggedArray:
        """Return each page's `facets.keys`, as places in `facet_keys`."""
        rows = self.rows(ids)
        starts, counts = (self.doc_values[name][rows] for name in ("facets_start", "facets_count"))
        counts = counts.astype(np.int32)
        return RaggedArray(self._numbered_facets[1][ranges(starts, counts)], counts)

    @property
    def facet_keys(self) -> Rows:
        """The distinct keys, in order. Counting their ordinals needs no sort, as in Lucene."""
        return self._numbered_facets[0]

    @cached_property
    def _numbered_facets(self) -> tuple[Rows, Int32s]:
        keys, ordinals = np.unique(self._facets, return_inverse=True)
        return keys, ordinals.astype(np.int32)

    def without_boilerplate(self, page_id: int, page: Page) -> Page:
        """Blank out a page's boilerplate, unless the page has changed since it was surveyed."""
        row = self._rows[min(page_id, len(self._rows) - 1)]
        if row < 0 or (values := self.doc_values[row])["characters"] != len(page.text):
            return page
        ends = self._boilerplate[values["boilerplate_start"] :][: 2 * values["boilerplate_spans"]]
        return blanked(page, list(zip(ends[::2].tolist(), ends[1::2].tolist(), strict=True)))

    def title(self, page_id: int, page: Page) -> str:
        """Return a page's title without its site's name."""
        site = int(self.doc_values["site"][self._rows[page_id]])
        return self.templates.get(site, Template()).title(page.title)

    def boilerplate_links(self, ids: Rows | list[int]) -> tuple[Rows, Rows]:
        """Return the source and target ids of the links in these pages' boilerplate."""
        rows = self.rows(ids)
        rows = rows[rows >= 0]
        values = self.doc_values[rows[self.doc_values["boilerplate_links"][rows] > 0]]
        starts = values["boilerplate_start"] + 2 * values["boilerplate_spans"]
        counts = values["boilerplate_links"].astype(np.int64)
        targets = self._boilerplate[ranges(starts, counts)]
        return np.repeat(values["id"], counts), targets.astype(np.int64)

    @cached_property
    def boilerplate_targets(self) -> NDArray[np.bool_]:
        """By id: False if no page's boilerplate links to the page, and True if some may."""
        marked = np.zeros(len(self._rows), bool)
        ids = self.doc_values["id"][self.doc_values["boilerplate_links"] > 0]
        for start in range(0, len(ids), _PAGES_AT_ONCE):
            marked.put(self.boilerplate_links(ids[start : start + _PAGES_AT_ONCE])[1], True, "clip")
        return marked


def append_batch(folder: Path, minhashes: Hashes, votes: list[int]) -> None:
    """Add the values that only the second pass can compute."""
    _append(folder / _VOTES, np.array(votes, _INT32).tobytes())
    _append(folder / _MINHASHES, minhashes.astype("<u4").tobytes())


def update(db: Connection, folder: Path, changed: list[int], progress: Progress) -> list[int]:
    """Survey the changed ids, and return all the ids that must be indexed again.

    Those also include every page of a site whose template has changed, and each page whose anchor
    text has changed because a link to it became boilerplate, or ceased to be.
    """
    for name in (_DOC_VALUES, _BOILERPLATE, _FACETS, _HREFLANG, _MINHASHES, _TEMPLATES, _VOTES):
        _append(folder / name, b"")
    before = Survey(folder)
    changed = _with_relinked(db, before, changed)
    fresh = np.fromiter(starmap(doc_values.location, pages.addresses(db, changed)), LOCATION)
    is_stale = np.isin(before.doc_values["id"][before.live], changed)
    stale = before.doc_values[before.live[is_stale]]
    sites = np.union1d(fresh["site"], stale["site"])
    same_site = before.live[~is_stale & np.isin(before.doc_values["site"][before.live], sites)]
    unchanged = before.doc_values[list(Location._fields)][same_site].astype(LOCATION)

    templates = dict.fromkeys(sites.tolist(), Template())
    templates.update(_find_templates(db, np.concatenate([fresh, unchanged])))
    altered = {s: t for s, t in templates.items() if t != before.templates.get(s, Template())}
    lines = (json.dumps([site, *map(sorted, astuple(t))]) + "\n" for site, t in altered.items())
    _append(folder / _TEMPLATES, "".join(lines).encode())

    deleted = np.setdiff1d(stale["id"], fresh["id"])
    tombstones = np.zeros(len(deleted), DOC_VALUES)
    tombstones["id"] = deleted
    _append(folder / _DOC_VALUES, tombstones.tobytes())
    due = np.concatenate([fresh, unchanged[np.isin(unchanged["site"], list(altered))]])
    due = due[np.argsort(due["id"])]
    for start in range(0, len(due), _PAGES_AT_ONCE):
        progress("Finding templates", start, len(due))
        _survey_pages(db, folder, due[start : start + _PAGES_AT_ONCE], templates)
    if not len(before.doc_values):
        return changed
    ids = np.union1d(due["id"], deleted)
    after = Survey(folder)
    _survey_voters(db, folder, before, after, ids)
    return sorted({*changed, *ids.tolist(), *_changed_targets(before, after, ids)})


def _survey_voters(db: Connection, folder: Path, before: Survey, after: Survey, ids: Rows) -> None:
    """Survey again the pages that link to a new, deleted or renamed one: they may list it."""
    rows = before.rows(ids)
    is_same = before.doc_values["name"][rows] == after.doc_values["name"][after.rows(ids)]
    voters = np.setdiff1d(links.voters(db, ids[(rows < 0) | ~is_same].tolist()), ids)
    rows = after.rows(voters.astype(np.int64))
    due = after.doc_values[list(Location._fields)][rows].astype(LOCATION)
    _survey_pages(db, folder, due, after.templates)


def _changed_targets(before: Survey, after: Survey, ids: Rows) -> list[int]:
    """Return the targets of those links of `ids` that are boilerplate in only one survey."""
    # Each link is packed into one number, so that NumPy can compare the two sets.
    old, new = (s << 32 | t for s, t in (v.boilerplate_links(ids) for v in (before, after)))
    return list((np.setxor1d(old, new) & 0xFFFFFFFF).tolist())


def _with_relinked(db: Connection, before: Survey, changed: list[int]) -> list[int]:
    """Add the pages whose boilerplate links to a URL that may have become an alias."""
    if not len(before.doc_values):
        return changed
    unstored = list(set(changed) - pages.page_urls(db, changed).keys())
    if not unstored:
        return changed
    sources, targets = before.boilerplate_links(before.doc_values["id"][before.live])
    return sorted({*changed, *sources[np.isin(targets, unstored)].tolist()})


def _find_templates(db: Connection, locations: Table) -> Iterator[tuple[int, Template]]:
    """Yield each site's template.

    The sample is the pages with the lowest hashes of their URLs, so it seldom changes as the site
    grows. It holds only one version of any page.
    """
    locations = locations[np.argsort(locations["site"], kind="stable")]
    sites, starts = np.unique(locations["site"], return_index=True)
    for site, own in zip(sites.tolist(), np.split(locations, starts[1:]), strict=False):
        # Only a shortlist of a large site needs sorting.
        if len(own) > (shortlist := 100 * SAMPLE_PAGES):
            own = own[own["edition_key"] <= np.partition(own["edition_key"], shortlist)[shortlist]]
        own = own[np.lexsort((own["url"], own["edition_key"]))]
        ids = own["id"][np.unique(own["edition_key"], return_index=True)[1][:SAMPLE_PAGES]]
        sample = sorted(pages.read_pages(db, ids.tolist()), key=lambda entry: entry[1].url)
        yield site, find_template((page, links.votes_from(db, n).keys()) for n, page in sample)


def _survey_pages(db: Connection, folder: Path, due: Table, templates: dict[int, Template]) -> None:
    rows, numbers, hreflang = list[tuple[object, ...]](), list[int](), list[tuple[int, int]]()
    first_row = (folder / _DOC_VALUES).stat().st_size // DOC_VALUES.itemsize
    keys, keys_written = list[int](), (folder / _FACETS).stat().st_size // _INT64.itemsize
    written = (folder / _BOILERPLATE).stat().st_size // _INT32.itemsize
    read = pages.read_pages(db, due["id"].tolist())
    for location, (page_id, page) in zip(map(Location._make, due.tolist()), read, strict=True):
        template, votes = templates.get(location.site, Template()), links.votes_from(db, page_id)
        spans = template.spans(page, votes)
        bare = replace(blanked(page, spans), title=template.title(page.title))
        removed = "\n".join(page.text[start:end] for start, end in spans)
        removed_lines = set(removed.split("\n"))
        # The store keeps no link's position, so links are located by their texts. One whose text
        # is in both parts counts as content, unless it is a whole line of the boilerplate.
        in_content = {
            anchor: targets
            for anchor, targets in votes.items()
            if anchor not in removed or (anchor not in removed_lines and anchor in bare.text)
        }
        targets = sorted({*chain(*votes.values())} - {*chain(*in_content.values())})
        boilerplate = Boilerplate(written + len(numbers), len(spans), len(targets))
        linked = partial(_linked_pages, db, page_id, template, in_content, skipped=targets)
        listing = listings.classify(bare, in_content, linked)
        hreflang += ((first_row + len(rows), doc_values.digest(url)) for url in page.translations)
        own_keys = facets.keys(page)
        metadata = Metadata(day_number(page.date), keys_written + len(keys), len(own_keys))
        rows.append((*location, *doc_values.content(bare, listing), *boilerplate, *metadata))
        keys += own_keys
        numbers += chain(*spans, targets)
    _append(folder / _BOILERPLATE, np.array(numbers, _INT32).tobytes())
    _append(folder / _FACETS, np.array(keys, _INT64).tobytes())
    _append(folder / _HREFLANG, np.array(hreflang, _HREFLANG_LINK).tobytes())
    _append(folder / _DOC_VALUES, np.array(rows, DOC_VALUES).tobytes())


def _linked_pages(
    db: Connection,
    page_id: int,
    template: Template,
    votes: dict[str, list[int]],
    skipped: list[int],
) -> list[listings.Target]:
    """Return the stored pages that a page's links vote for. `votes` maps link texts to ids."""
    titles, link_texts = links.target_titles(db, page_id), defaultdict(list)
    for text, targets in votes.items():
        for target in targets:
            link_texts[target].append(text)
    return [
        listings.Target(template.title(titles[n]), link_texts[n], partial(pages.text_of, db, n))
        for n in sorted(titles.keys() - skipped)
    ]


def _append(path: Path, content: bytes) -> None:
    with path.open("ab") as file:
        file.write(content)
