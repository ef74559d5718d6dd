"""The engine with the smaller index: Tantivy, given the same terms and weights as Whoosh."""

from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import tantivy
from numpy.typing import NDArray
from tantivy import Occur, Query

from hitsearch.index.postings.bm25 import idf
from hitsearch.index.postings.protocol import (
    FIELDS,
    Condition,
    Documents,
    Match,
    PageSet,
    Plan,
    Scored,
    Term,
)

_TOKENIZER = "spaces"
_WRITER_BYTES = 100_000_000
# Every page has this term in `names`. Its frequency is the page count that Tantivy's idf uses,
# which, unlike `num_docs`, includes deleted pages.
_EVERY_PAGE = "*"

Clauses = list[tuple[Occur, Query]]


class TantivyPostings:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        index = tantivy.Index.open(str(folder))
        index.config_reader("manual")
        self._schema = index.schema
        self._searcher = index.searcher()
        self.size = self._searcher.num_docs
        self._size_with_deleted = self._searcher.doc_freq("names", _EVERY_PAGE)
        self._last: tuple[Plan, tuple[Clauses, Clauses]] | None = None

    def page_frequency(self, term: Term) -> int:
        listed = self._searcher.doc_freq(*term)
        if not listed or self.size == self._size_with_deleted:
            return listed
        return int(self._searcher.search(self._query(term), 1).count)  # type: ignore[attr-defined]

    def best(self, plan: Plan, limit: int) -> dict[int, float]:
        filters, scoring = self._compiled(plan)
        return self._search([*filters, *scoring], limit)

    def hits(self, plan: Plan) -> NDArray[np.int64]:
        filters, (should, *_) = self._compiled(plan)
        query = Query.boolean_query([*filters, should])
        # Tantivy sets aside memory for as many hits as it is asked for, so they are counted first.
        count = self._searcher.search(query, 1).count  # type: ignore[attr-defined]
        found = self._searcher.search(query, max(count, 1), count=False, order_by_field="id").hits
        return np.array([page_id for page_id, _ in found], np.int64)

    def score(self, plan: Plan, ids: NDArray[np.int64]) -> Scored:
        (filters, scoring), pages = self._compiled(plan), ids.tolist()
        among = _must(self._query(PageSet(tuple(pages))))
        scores = self._search([among, *filters, *scoring], len(pages))
        allowed = list(self._search([among, *filters], len(pages))) if filters else ids
        return Scored(np.array([scores.get(page, 0.0) for page in pages]), np.isin(ids, allowed))

    def _search(self, clauses: Clauses, limit: int) -> dict[int, float]:
        limit = max(1, min(limit, self.size))
        hits = self._searcher.search(Query.boolean_query(clauses), limit, count=False).hits
        ids = self._searcher.fast_field_values("id", [address for _, address in hits])
        return {int(page_id or 0): score for page_id, (score, _) in zip(ids, hits, strict=True)}

    def _compiled(self, plan: Plan) -> tuple[Clauses, Clauses]:
        # A query runs one plan for its facet counts, its root set and its base set.
        if (last := self._last) and last[0] is plan:
            return last[1]
        filters = [_must(self._any(group)) for group in plan.must]
        filters += [(Occur.MustNot, self._query(match)) for match in plan.must_not]
        should = _must(Query.all_query() if plan.should is None else self._any(plan.should))
        parts = [query for group in plan.weights if (query := self._best_of(group))]
        parts += [Query.const_score_query(self._all(held), bonus) for held, bonus in plan.bonuses]
        compiled = filters, [should, *((Occur.Should, query) for query in parts)]
        self._last = plan, compiled
        return compiled

    def _query(self, match: Match) -> Query:
        if isinstance(match, PageSet):
            return Query.term_set_query(self._schema, "id", list(match.ids))
        return Query.term_query(self._schema, *match, "freq")

    def _best_of(self, group: Iterable[tuple[Match, float]]) -> Query | None:
        queries = []
        for match, weight in group:
            if isinstance(match, PageSet):
                queries.append(Query.const_score_query(self._query(match), weight))
            elif frequency := self._searcher.doc_freq(*match):
                # The plan's weight already holds an idf, so Tantivy's own is divided out.
                own_idf = idf(frequency, self._size_with_deleted)
                queries.append(Query.boost_query(self._query(match), weight / own_idf))
        return Query.disjunction_max_query(queries) if queries[1:] else next(iter(queries), None)

    def _any(self, matches: Iterable[Match]) -> Query:
        return Query.boolean_query([(Occur.Should, self._query(match)) for match in matches])

    def _all(self, condition: Condition) -> Query:
        return Query.boolean_query([(Occur.Must, self._any(group)) for group in condition])


def _must(query: Query) -> tuple[Occur, Query]:
    """Return a filter clause, which adds nothing to the score."""
    return Occur.Must, Query.const_score_query(query, 0.0)


def _schema() -> tantivy.Schema:
    builder = tantivy.SchemaBuilder()
    builder.add_integer_field("id", indexed=True, fast=True)
    for name in FIELDS:
        builder.add_text_field(name, tokenizer_name=_TOKENIZER, index_option="freq")
    return builder.build()


def open_index(folder: Path) -> TantivyPostings:
    return TantivyPostings(folder)


def write_index(folder: Path, stale: Collection[int], batches: Iterable[Documents]) -> None:
    index = tantivy.Index(_schema(), str(folder))
    splitter = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.whitespace()).build()
    index.register_tokenizer(_TOKENIZER, splitter)
    # One thread keeps pages in order, so that ties break the same way in every build.
    writer = index.writer(_WRITER_BYTES, num_threads=1)
    try:
        if stale:
            writer.delete_documents_by_query(Query.term_set_query(index.schema, "id", list(stale)))
        for batch in batches:
            for page_id, *texts in zip(batch.ids, *_texts(batch), strict=True):
                document = tantivy.Document()
                document.add_integer("id", page_id)
                document.add_text("names", _EVERY_PAGE)
                for name, text in zip(FIELDS, texts, strict=True):
                    document.add_text(name, text)
                writer.add_document(document)
        writer.commit()
    finally:
        writer.wait_merging_threads()


def _texts(batch: Documents) -> Iterator[list[str]]:
    """Yield, for each field, each page's terms separated by spaces."""
    terms = np.array(batch.terms, object)
    for counts in (batch.fields[name] for name in FIELDS):
        yield [
            " ".join(terms[counts.indices[start:end].repeat(counts.data[start:end])].tolist())
            for start, end in pairwise(counts.indptr.tolist())
        ]
