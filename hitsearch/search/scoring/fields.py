"""The score that the text engine gives every page:

    Σ over terms and fields of  field weight · term weight · BM25 of the term's best variant
    + a bonus for each condition in `_bonuses` that the page meets

A term has one idf for all fields, as in BM25F (Robertson, Zaragoza and Taylor, 2004), but each
field saturates by itself.
"""

from collections.abc import Callable, Iterator
from itertools import starmap
from typing import NamedTuple

from hitsearch.index.postings.protocol import Condition, Match, PageSet, Plan, Term
from hitsearch.index.writer import names
from hitsearch.search.query.expansion import RESPELLING_BOOST
from hitsearch.search.query.model import AnalysedQuery, QueryTerm, Variant
from hitsearch.search.scoring.weights import Weights

#: Weighted matches, of which a page scores its best: Lucene's DisjunctionMaxQuery.
DisMax = tuple[tuple[Match, float], ...]

_SCORED_FIELDS = ("body", "title", "anchors", "address")
# For "all words", a synonym or a respelling counts as the word. A completion or compound does not.
_WHOLE_WORD_BOOST = 0.5
# With more keywords, a long page may have them all by chance while the right page lacks one.
_ALL_WORDS_UP_TO = 2


class _Bonus(NamedTuple):
    signal: str
    condition: Condition


def make_plan(query: AnalysedQuery, weights: Weights) -> Plan:
    groups = [
        _in_field(term, field, weights[field])
        for field in _SCORED_FIELDS
        for term in query.scored_terms
    ]
    should = [match for term in query.all_terms if term.is_keyword for match in term.matches()]
    if query.prefix and len(query.words) == 1:
        should.append(Term("names", names.prefix_name(query.prefix)))
    return Plan(
        weights=tuple(group for group in groups if group and group[0][1]),
        bonuses=tuple(
            (bonus.condition, weights[bonus.signal])
            for bonus in _bonuses(query)
            if weights[bonus.signal]
        ),
        # A query that is only a filter, such as `site:docs.example`, matches all that pass it.
        should=tuple(should) if query.scored_terms or not query.must else None,
        must=query.must,
        must_not=query.must_not,
    )


def _in_field(term: QueryTerm, field: str, field_weight: float) -> DisMax:
    weight = field_weight * term.weight
    group: list[tuple[Match, float]] = [
        (Term(field, variant[0]), weight * boost)
        for variant, boost in term.variants.items()
        if len(variant) == 1
    ]
    if term.phrase_pages and field == "body":
        group.append((PageSet(term.phrase_pages), weight * RESPELLING_BOOST))
    return tuple(group)


def _bonuses(query: AnalysedQuery) -> Iterator[_Bonus]:
    if not query.words:
        return
    in_title = typed_in_title(query)
    if len(query.keywords) <= _ALL_WORDS_UP_TO:
        yield _Bonus("all words", _all_words(query, in_title.get("title prefix", ())))
    yield from starmap(_Bonus, in_title.items())
    if query.identifiers:
        yield _Bonus("all identifiers", tuple(term.matches() for term in query.identifiers))
    yield from starmap(_Bonus, naming(query).items())


def naming(query: AnalysedQuery) -> dict[str, Condition]:
    """Return the ways in which the whole query can be a page's name, by signal."""

    def called(kind: Callable[[Variant], str]) -> tuple[Term, ...]:
        return tuple(Term("names", kind(name)) for name in query.names)

    # The page itself must have one of the words, or one link could put any page first.
    on_page = tuple(match for word in query.words for match in word.matches(1, ("body", "title")))
    return {
        "title name": (called(names.title_name),),
        "own name": (called(names.own_name),),
        "anchor name": (called(names.anchor_name), on_page),
        "definition": ((Term("names", names.defined_name(query.verbatim)),),),
    }


def _all_words(query: AnalysedQuery, in_title: Condition) -> Condition:
    """A page has every keyword. For the one being typed, a title's word that begins so will do."""
    groups = {term: term.matches(_WHOLE_WORD_BOOST) for term in query.keywords}
    if in_title and ((last := query.words[-1]) in groups or not groups):
        groups[last] = groups.get(last, ()) + in_title[-1]
    return tuple(groups.values())


def typed_in_title(query: AnalysedQuery) -> dict[str, Condition]:
    """Return the ways in which a title can finish what is being typed, by signal.

    For "title prefix", each typed word begins a word of the title. For "title start", the first
    also begins the title. There are none if the last word is known to be whole.
    """
    if not query.prefix:
        return {}
    typed = (*(word.folded for word in query.words[:-1]), query.prefix)
    anywhere = tuple((Term("names", names.prefix_name(letters)),) for letters in typed)
    first = Term("names", names.prefix_name(typed[0], is_first=True))
    return {"title prefix": anywhere, "title start": (*anywhere, (first,))}
