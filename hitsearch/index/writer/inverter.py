"""Analyse a batch of pages into arrays of ids, and derive postings and forward index from those."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hitsearch import urls
from hitsearch.index import vocabulary
from hitsearch.index.forward import tables
from hitsearch.index.postings.protocol import Documents
from hitsearch.index.site import facets, minhash
from hitsearch.index.writer import names
from hitsearch.index.writer.ragged import Int32s, RaggedArray
from hitsearch.index.writer.term_ids import BREAK, BatchIds, ChunkIds, term_hash
from hitsearch.pages import Page
from hitsearch.text import languages, vectors, words
from hitsearch.text.passages import passages

_SEPARATOR = f" {BREAK} "
_LABEL_FIELDS = ("title", "headings", "anchors", "address")


@dataclass(frozen=True)
class Input:
    id: int
    page: Page
    #: The texts of the links to the page, with how many pages use each.
    anchors: Sequence[tuple[str, int]]
    #: The texts of its own links.
    outgoing_anchors: Sequence[str]


@dataclass(frozen=True)
class Analysed:
    """What some pages add to each part of the index."""

    documents: Documents
    records: tables.Records
    minhashes: tables.Hashes
    vocabulary: list[str]


class _Span(NamedTuple):
    start: int
    end: int
    opens_section: bool


class _Tokens(NamedTuple):
    """The word ids, and the ids of the extra terms, of each of some texts."""

    words: RaggedArray
    extras: RaggedArray


def analyse(inputs: Sequence[Input]) -> Analysed:
    batch = _Batch(inputs)
    documents, records = batch.documents(), batch.records()
    lines = vocabulary.lines(batch.ids.vocabulary)
    return Analysed(documents, records, minhash.signatures(records), lines)


class _Batch:
    def __init__(self, inputs: Sequence[Input]) -> None:
        self.ids = ids = BatchIds()
        self._inputs, self._stemmers = inputs, set[str]()
        self._pages = np.zeros(len(inputs), tables.PAGE)
        # These three have an entry for each passage: its span, its chunk ids, and its heading's.
        self._spans: list[_Span] = []
        self._passages: list[array[int]] = []
        self._headings: list[array[int]] = []
        self._labels: dict[str, list[array[int]]] = {f: [] for f in (*_LABEL_FIELDS, "spelled")}
        self._names: list[list[str]] = []
        # Not kept in `ids`: that reference cycle would delay freeing each batch's memory.
        chunks_in = cache(partial(ChunkIds, ids))
        for row, each in zip(self._pages, inputs, strict=True):
            page, before = each.page, len(self._passages)
            language = page.language or languages.detect(page.text.lstrip() or page.title)
            self._stemmers.add(stemmer := languages.stemmer_for(language))
            chunks = chunks_in(stemmer)
            self._add_text(page, chunks)
            self._add_labels(each, chunks)
            self._names.append(_names(each, language, chunks))
            row["id"], row["language"], row["noindex"] = each.id, language, page.noindex
            row["passages_start"], row["passages"] = before, len(self._passages) - before
            row["depth"] = urls.path(page.url).rstrip("/").count("/")
        self._heads = self._pages["passages_start"]
        #: The page of each passage.
        self._passage_pages = np.repeat(
            np.arange(len(inputs), dtype=np.int32), self._pages["passages"]
        )
        self._chunk_words = RaggedArray.of(ids.chunk_words)
        self._chunk_extras = ids.term_ids(ids.chunk_extras)
        self._word_terms = ids.term_ids([ids.word_terms]).values

    def _add_text(self, page: Page, chunks: ChunkIds) -> None:
        # A page without sections has no headings in its text, so they go in its head passage.
        apart = () if page.sections else page.headings
        self._spans.append(_Span(0, 0, True))
        self._passages.append(
            chunks.of(_SEPARATOR.join(["", page.title, page.description, *apart, ""]))
        )
        self._headings.append(chunks.of(_SEPARATOR + page.title))
        for start, end, heading_end, opens_section in passages(page):
            self._spans.append(_Span(start, end, opens_section))
            self._passages.append(chunks.of(page.text[start:end]))
            self._headings.append(chunks.of(page.text[start:heading_end]))

    def _add_labels(self, each: Input, chunks: ChunkIds) -> None:
        page = each.page
        # An anchor text that n pages use counts 1 + floor(log2(n)) times, to damp site-wide links.
        repeated = (anchor for anchor, pages in each.anchors for _ in range(pages.bit_length()))
        for field, labels in (
            ("title", [page.title]),
            ("headings", [*page.headings, page.description]),
            ("anchors", repeated),
            ("address", [names.address(page.url), *page.fragments]),
            ("spelled", (label.partition("(")[0] for label in (page.title, *page.headings))),
        ):
            self._labels[field].append(chunks.of(" ".join(labels)))

    def _tokens(self, chunk_ids: list[array[int]]) -> _Tokens:
        chunks = RaggedArray.of_arrays(chunk_ids)
        return _Tokens(chunks.expanded(self._chunk_words), chunks.expanded(self._chunk_extras))

    @cached_property
    def _text(self) -> _Tokens:
        return self._tokens(self._passages)

    def _occurrences(self, tokens: _Tokens) -> tuple[Int32s, Int32s]:
        """Return the text's number and the term id of each occurrence of a term."""
        terms = np.concatenate([self._word_terms.take(tokens.words.values), tokens.extras.values])
        return np.concatenate([tokens.words.rows, tokens.extras.rows]), terms

    def documents(self) -> Documents:
        """Return a matrix of term frequencies, pages by terms, for each field."""
        cells = {
            field: self._occurrences(self._tokens(self._labels[field])) for field in _LABEL_FIELDS
        }
        in_passages, terms = self._occurrences(self._text)
        body_pages = self._passage_pages.copy()
        body_pages[self._heads] = -1
        pages = body_pages.take(in_passages)
        cells["body"] = pages[pages >= 0], terms[pages >= 0]

        labels = self._tokens(self._labels["spelled"]).words
        used, places = np.unique(labels.values, return_inverse=True)
        spellings = [words.fold(self.ids.words[word]) for word in used.tolist()]
        cells["spelled"] = labels.rows, self.ids.term_ids([spellings]).values[places]
        named = self.ids.term_ids(self._names)
        cells["names"] = named.rows, named.values

        shape = (len(self._pages), len(self.ids.terms))
        counts = {
            field: sparse.csc_array((np.ones(len(at[0]), np.int32), at), shape).tocsr()
            for field, at in cells.items()
        }
        return Documents(
            ids=[each.id for each in self._inputs],
            urls=[each.page.url for each in self._inputs],
            titles=[each.page.title for each in self._inputs],
            stemmers=self._stemmers,
            terms=list(self.ids.terms),
            fields=counts,
        )

    def records(self) -> tables.Records:
        """Return each page's passages: their terms in order, and their vectors."""
        pages, table = self._pages, np.zeros(len(self._spans), tables.PASSAGE)
        spans = np.fromiter(chain.from_iterable(self._spans), np.int32).reshape(-1, 3)
        table["start"], table["end"], table["opens_section"] = spans.T
        headings = self._tokens(self._headings)
        for kind, ragged, in_heading in zip(("words", "extras"), self._text, headings, strict=True):
            table[kind], table[f"heading_{kind}"] = ragged.lengths, in_heading.lengths
            pages[f"{kind}_start"] = ragged.offsets[self._heads]
            pages[kind] = np.diff(pages[f"{kind}_start"], append=ragged.offsets[-1])
        found, extras = self._text
        hashes = np.fromiter(map(term_hash, self.ids.terms), np.uint32)
        streams = hashes[self._word_terms].take(found.values), hashes.take(extras.values)
        return tables.Records(pages, table, *streams, *self._vectors(found, headings.words))

    def _vectors(
        self, found: RaggedArray, headings: RaggedArray
    ) -> tuple[tables.Table, tables.Table]:
        """Return a vector for each page and each passage. A head passage gets the title's."""
        embedded = vectors.embed(self.ids.words)
        embedded[[not word for word in self.ids.words]] = 0

        def counts(ragged: RaggedArray) -> sparse.csr_array:
            parts = (np.ones(len(ragged.values), np.float32), ragged.values, ragged.offsets)
            return sparse.csr_array(parts, shape=(len(ragged.lengths), len(embedded)))

        titles = counts(headings)[self._heads] @ embedded
        by_passage = counts(found) @ embedded + titles[self._passage_pages]
        by_passage[self._heads] = titles
        # A page's vector weighs each word by 1 + log(tf).
        by_page = counts(RaggedArray(found.values, self._pages["words"])).tocsc()
        by_page.sum_duplicates()
        by_page.data = 1 + np.log(by_page.data)
        return tables.quantised(by_page @ embedded), tables.quantised(by_passage)


def _names(each: Input, language: str, chunks: ChunkIds) -> list[str]:
    page = each.page
    found = set(map(names.site_name, names.sites(page.url)))
    found.update(facets.terms(page))
    found.update(map(names.language_name, {language, languages.primary(language)}))
    found.update(names.title_prefixes(page.title))
    for name, labels in (
        (names.title_name, names.title_labels(page.title)),
        (names.own_name, names.own_labels(page, each.outgoing_anchors)),
        (names.anchor_name, (anchor for anchor, _ in each.anchors)),
    ):
        found.update(name(terms) for label in labels if (terms := chunks.terms(names.bare(label))))
    for label in (*page.headings, *page.fragments):
        found.update(map(names.defined_name, names.defined_identifiers(label)))
    return list(found)
