"""The engine for large sites: Tantivy, given the same terms and the same weights as Whoosh."""

from collections.abc import Collection, Iterable
from pathlib import Path

import tantivy
from tantivy import Occur, Query

from hitsearch.index.caching import cached_method
from hitsearch.index.engine import FIELDS, Condition, Fields, Match, Plan, idf

_TOKENIZER = "spaces"
_WRITER_BYTES = 100_000_000
# Every page has this name. Its frequency is the page count that Tantivy's idf uses, which,
# unlike `num_docs`, includes deleted pages.
_EVERY_PAGE = "*"


class TantivyIndex:
    def __init__(self, index: tantivy.Index) -> None:
        self._schema = index.schema
        self._searcher = index.searcher()
        self.size = self._searcher.num_docs
        self._size_with_deleted = self._searcher.doc_freq("names", _EVERY_PAGE)
        self._compiled = cached_method(self._compile, 1)

    def page_frequency(self, match: Match) -> int:
        if len(match.terms) == 1 and self.size == self._size_with_deleted:
            return self._searcher.doc_freq(match.field, match.terms[0])
        return int(self._searcher.search(self._query(match), 1).count)  # type: ignore[attr-defined]

    def best(self, plan: Plan, limit: int) -> dict[int, float]:
        filters, wanted, scoring = self._compiled(plan)
        return self._search([*filters, *wanted, *scoring], limit)

    def score(self, plan: Plan, ids: Collection[int]) -> dict[int, float]:
        filters, wanted, scoring = self._compiled(plan)
        among = _must(Query.term_set_query(self._schema, "id", list(ids)))
        allowed = self._search([among, *filters], len(ids)) if filters else ids
        scores = self._search([among, *filters, *wanted, *scoring], len(ids))
        return dict.fromkeys(allowed, 0.0) | scores

    def _search(self, clauses: list[tuple[Occur, Query]], limit: int) -> dict[int, float]:
        limit = max(1, min(limit, self.size))
        hits = self._searcher.search(Query.boolean_query(clauses), limit, count=False).hits
        ids = self._searcher.fast_field_values("id", [address for _, address in hits])
        return {int(page_id or 0): score for page_id, (score, _) in zip(ids, hits, strict=True)}

    def _compile(self, plan: Plan) -> tuple[list[tuple[Occur, Query]], ...]:
        filters = [_must(self._any(group)) for group in plan.required]
        filters += [(Occur.MustNot, self._query(match)) for match in plan.excluded]
        wanted = [_must(self._any(plan.wanted) if plan.wanted else Query.all_query())]
        scoring = [self._weighted(match, weight) for match, weight in plan.weights]
        scoring += [Query.const_score_query(self._all(held), bonus) for held, bonus in plan.bonuses]
        return filters, wanted, [(Occur.Should, query) for query in scoring]

    def _query(self, match: Match) -> Query:
        if len(match.terms) == 1:
            return Query.term_query(self._schema, match.field, match.terms[0], "freq")
        return Query.phrase_query(self._schema, match.field, list(match.terms))

    def _weighted(self, match: Match, weight: float) -> Query:
        # The plan's weight already holds an idf, so Tantivy's own is divided out.
        frequencies = (self._searcher.doc_freq(match.field, term) for term in match.terms)
        own_idf = sum(idf(frequency, self._size_with_deleted) for frequency in frequencies)
        return Query.boost_query(self._query(match), weight / own_idf)

    def _any(self, matches: Iterable[Match]) -> Query:
        return Query.boolean_query([(Occur.Should, self._query(match)) for match in matches])

    def _all(self, condition: Condition) -> Query:
        return Query.boolean_query([(Occur.Must, self._any(group)) for group in condition])


def _must(query: Query) -> tuple[Occur, Query]:
    return Occur.Must, Query.const_score_query(query, 0.0)


def _schema() -> tantivy.Schema:
    builder = tantivy.SchemaBuilder()
    builder.add_integer_field("id", indexed=True, fast=True)
    for name in FIELDS:
        builder.add_text_field(name, tokenizer_name=_TOKENIZER)
    return builder.build()


def open_index(folder: Path) -> TantivyIndex:
    index = tantivy.Index.open(str(folder))
    index.config_reader("manual")
    return TantivyIndex(index)


def write_index(folder: Path, stale: Collection[int], pages: Iterable[tuple[int, Fields]]) -> None:
    index = tantivy.Index(_schema(), str(folder))
    splitter = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.whitespace()).build()
    index.register_tokenizer(_TOKENIZER, splitter)
    # One thread keeps pages in order, so that equal scores fall the same way in every build.
    writer = index.writer(_WRITER_BYTES, num_threads=1)
    try:
        if stale:
            writer.delete_documents_by_query(Query.term_set_query(index.schema, "id", list(stale)))
        for page_id, fields in pages:
            document = tantivy.Document()
            document.add_integer("id", page_id)
            document.add_text("names", _EVERY_PAGE)
            for name, terms in fields.items():
                document.add_text(name, terms)
            writer.add_document(document)
        writer.commit()
    finally:
        writer.wait_merging_threads()
