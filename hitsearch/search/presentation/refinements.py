"""Offer the filters that would narrow a search, and a way to take off those that it has."""

from itertools import islice

import numpy as np

from hitsearch.facets import facet_name, filter_text
from hitsearch.index.reader import Index
from hitsearch.index.site.listings import Listing
from hitsearch.search.facets import Counts
from hitsearch.search.query.model import AnalysedQuery
from hitsearch.search.results import Refinement
from hitsearch.search.retrieval.base_set import Ints

_VALUES_OFFERED = 8
# A value is offered only if it leaves at most this share of the matches.
_MOST_LEFT = 0.9


def refinements(
    index: Index, query: AnalysedQuery, counts: Counts, matches: Ints
) -> tuple[Refinement, ...]:
    # Tag pages and archives have no facets, so a blog's only author would seem to narrow a search.
    articles = np.count_nonzero(index.survey.listing_kinds(matches) == Listing.NO) or len(matches)
    text, offered = query.text, []
    for pair in query.filter_pairs:
        rest = f"{text[: pair.start]}{text[pair.end :].lstrip()}".strip()
        offered.append(Refinement("-" * pair.minus + pair.name, pair.value, None, rest))
    # A second value of one facet is an alternative, and would widen the search.
    chosen = {facet_name(pair.name) for pair in query.filter_pairs if not pair.minus}
    for name in sorted(counts.keys() - chosen):
        narrowing = (
            (value, count)
            for value, count in counts[name].items()
            if count <= _MOST_LEFT * articles
        )
        for value, count in islice(narrowing, _VALUES_OFFERED):
            # The filter goes first, so that the word being typed stays the last.
            offered.append(Refinement(name, value, count, f"{filter_text(name, value)} {text}"))
    return tuple(offered)
