"""Turn pages into arrays of word numbers, once, and derive all of the index from those."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
from scipy import sparse

from hitsearch import urls
from hitsearch.index import forward, names
from hitsearch.index.engine import Documents
from hitsearch.index.lexicon import BREAK, Chunks, Ints, Lexicon, Runs, term_hash
from hitsearch.index.vocabulary import Word
from hitsearch.pages import Page
from hitsearch.text import languages, vectors, words
from hitsearch.text.passages import passages

_SEPARATOR = f" {BREAK} "
_LABEL_FIELDS = ("title", "headings", "anchors", "address", "labels")


@dataclass(frozen=True)
class _Tables:
    """From a chunk to its words and extra terms, and from a word to its term."""

    words: Runs
    extras: Runs
    terms: Ints


class Batch:
    """Add pages, then take their postings and their forward index."""

    def __init__(self) -> None:
        self.characters = 0
        self._lexicon = Lexicon()
        self._pages: list[tuple[int, str, int, bool, int]] = []
        #: Each page's head, then its passages: where they lie, their chunks, their headings'.
        self._spans: list[tuple[int, int, bool]] = []
        self._passages: list[array[int]] = []
        self._headings: list[array[int]] = []
        self._fields: dict[str, list[array[int]]] = {name: [] for name in _LABEL_FIELDS}
        self._names: list[list[str]] = []

    def add(
        self, page_id: int, page: Page, anchors: Sequence[tuple[str, int]], outward: Sequence[str]
    ) -> None:
        """`anchors` holds the texts of links to the page, with how many pages use each, and
        `outward` the texts of its own links.
        """
        language = page.language or languages.detect(page.text or page.title)
        chunks = self._lexicon.chunks(languages.stemmer_for(language))
        before, text = len(self._passages), page.text
        # Headings that are part of the text are found there.
        apart = () if page.sections else page.headings
        head = _SEPARATOR.join(["", page.title, page.description, *apart, ""])
        self._add_passage((0, 0, True), chunks.of(head), chunks.of(f"{BREAK} {page.title}"))
        for passage in passages(page):
            self._add_passage(
                (passage.start, passage.end, passage.opens_section),
                chunks.of(text[passage.start : passage.end]),
                chunks.of(text[passage.start : passage.heading_end]),
            )
        # Each doubling of the pages that use a text counts once more, so templates cannot shout.
        repeated = (anchor for anchor, pages in anchors for _ in range(pages.bit_length()))
        for name, labels in (
            ("title", [page.title]),
            ("headings", [*page.headings, page.description]),
            ("anchors", repeated),
            ("address", [names.address(page.url), *page.fragments]),
            ("labels", (label.partition("(")[0] for label in (page.title, *page.headings))),
        ):
            self._fields[name].append(chunks.of(" ".join(labels)))
        self._names.append(_names(page, language, chunks, [a for a, _ in anchors], outward))
        depth = urls.path(page.url).rstrip("/").count("/")
        self._pages.append((page_id, language, len(self._passages) - before, page.noindex, depth))
        self.characters += len(text) + len(head) + 200

    def _add_passage(self, span: tuple[int, int, bool], body: array[int], lead: array[int]) -> None:
        self._spans.append(span)
        self._passages.append(body)
        self._headings.append(lead)

    @cached_property
    def _tables(self) -> _Tables:
        lexicon = self._lexicon
        return _Tables(
            Runs.of(lexicon.chunk_words, map(len, lexicon.chunk_words)),
            lexicon.numbered(lexicon.chunk_extras),
            lexicon.numbered([lexicon.word_terms]).values,
        )

    def _analysed(self, lists: list[array[int]]) -> tuple[Runs, Runs]:
        """Return the words and the extra terms of lists of chunks."""
        chunks = Runs.of_arrays(lists)
        return chunks.expanded(self._tables.words), chunks.expanded(self._tables.extras)

    @cached_property
    def _text(self) -> tuple[Runs, Runs]:
        return self._analysed(self._passages)

    @cached_property
    def _passage_counts(self) -> Runs:
        counts = np.array([count for _, _, count, _, _ in self._pages], np.int32)
        return Runs(np.zeros(0, np.int32), counts)

    def documents(self) -> Documents:
        """Return each page's terms in each field."""
        terms, size = self._tables.terms, len(self._pages)
        fields = {}
        for name in _LABEL_FIELDS[:-1]:
            found, extras = self._analysed(self._fields[name])
            owners = np.concatenate([found.owners, extras.owners])
            fields[name] = owners, np.concatenate([terms[found.values], extras.values])

        passages = np.concatenate([runs.owners for runs in self._text])
        values = np.concatenate([terms[self._text[0].values], self._text[1].values])
        in_body = np.ones(len(self._passages), bool)
        in_body[self._passage_counts.bounds[:-1]] = False
        kept = in_body[passages]
        fields["body"] = self._passage_counts.owners[passages[kept]], values[kept]

        labels, _ = self._analysed(self._fields["labels"])
        used, places = np.unique(labels.values, return_inverse=True)
        spellings = [words.fold(self._lexicon.words[word]) for word in used.tolist()]
        fields["spelled"] = labels.owners, self._lexicon.numbered([spellings]).values[places]
        named = self._lexicon.numbered(self._names)
        fields["names"] = named.owners, named.values

        shape = (size, len(self._lexicon.terms))
        counts = {
            name: sparse.coo_array((np.ones(len(places[0]), np.int32), places), shape).tocsc()
            for name, places in fields.items()
        }
        return Documents([page[0] for page in self._pages], list(self._lexicon.terms), counts)

    def vocabulary(self) -> set[Word]:
        return self._lexicon.vocabulary

    def forward(self) -> forward.Records:
        """Return each page's passages: their terms in order, and their meaning."""
        (found, extras), (heading_words, heading_extras) = (
            self._text,
            self._analysed(self._headings),
        )
        hashes = np.fromiter(map(term_hash, self._lexicon.terms), np.uint32)
        pages = np.zeros(len(self._pages), forward.PAGE)
        for column, values in zip(
            ("id", "language", "passages", "noindex", "depth"),
            zip(*self._pages, strict=True),
            strict=True,
        ):
            pages[column] = values
        heads = self._passage_counts.bounds[:-1]
        pages["passage"], pages["word"] = heads, found.bounds[heads]
        pages["extra"] = extras.bounds[heads]
        pages["words"] = np.diff(found.bounds[self._passage_counts.bounds])
        pages["extras"] = np.diff(extras.bounds[self._passage_counts.bounds])

        table = np.zeros(len(self._spans), forward.PASSAGE)
        spans = np.fromiter(chain.from_iterable(self._spans), np.int64).reshape(-1, 3)
        table["start"], table["end"], table["opens_section"] = spans.T
        table["words"], table["extras"] = found.lengths, extras.lengths
        table["heading_words"] = heading_words.lengths
        table["heading_extras"] = heading_extras.lengths
        return forward.Records(
            pages,
            table,
            hashes[self._tables.terms][found.values],
            hashes[extras.values],
            *self._meaning(found, heading_words),
        )

    def _meaning(self, found: Runs, headings: Runs) -> tuple[vectors.Vectors, vectors.Vectors]:
        """Return a vector for each page and each passage. A page's head has its title's."""
        embedded = vectors.embed(self._lexicon.words)
        embedded[[not word for word in self._lexicon.words]] = 0
        heads, owners = self._passage_counts.bounds[:-1], self._passage_counts.owners

        def counts(runs: Runs) -> sparse.csr_array:
            parts = (np.ones(len(runs.values), np.float32), runs.values, runs.bounds)
            return sparse.csr_array(parts, shape=(len(runs.lengths), len(embedded)))

        titles = counts(headings)[heads] @ embedded
        by_passage = counts(found) @ embedded + titles[owners]
        by_passage[heads] = titles
        by_page = counts(Runs(found.values.copy(), np.add.reduceat(found.lengths, heads)))
        by_page.sum_duplicates()
        by_page.data = 1 + np.log(by_page.data)
        return vectors.unit(by_page @ embedded), vectors.unit(by_passage)


def _names(
    page: Page, language: str, chunks: Chunks, anchors: list[str], outward: Sequence[str]
) -> list[str]:
    found = set(map(names.site_name, names.sites(page.url)))
    found.update(map(names.language_name, {language, languages.primary(language)}))
    for name, labels in (
        (names.own_name, names.own_labels(page, outward)),
        (names.anchor_name, anchors),
    ):
        found.update(name(terms) for label in labels if (terms := chunks.terms(names.bare(label))))
    for label in (*page.headings, *page.fragments):
        found.update(map(names.defined_name, names.identifiers(label)))
    return list(found)
