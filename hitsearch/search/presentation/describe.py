"""Describe the chosen pages of a ranking: title, best section, snippet and scores."""

from bisect import bisect_right
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice
from operator import attrgetter

import numpy as np

from hitsearch.index.reader import ShownPage, Snapshot
from hitsearch.index.site.listings import Listing
from hitsearch.pages import Page, section_url
from hitsearch.search.facets import folder_depth, page_facets
from hitsearch.search.presentation.sections import best_passages
from hitsearch.search.presentation.text_fragments import text_fragment
from hitsearch.search.presentation.titles import distinct_title
from hitsearch.search.query.model import AnalysedQuery
from hitsearch.search.results import Result, Results, SectionLink, SectionMatch
from hitsearch.search.retrieval.collapse import other_copies
from hitsearch.search.scoring.blend import Ranking
from hitsearch.search.scoring.passages import Passages
from hitsearch.store.queries import pages
from hitsearch.text import snippets
from hitsearch.text.snippets import Highlighted, Highlighter, Span

# A term with under a twentieth of the rarest word's weight is not highlighted.
_MAX_WEIGHT_RATIO = 20
_MAX_OTHER_SECTIONS = 3


@dataclass(frozen=True)
class Chosen:
    """The pages of each list of an answer, by their places in the base set."""

    results: Sequence[int]
    hubs: Sequence[int]
    authorities: Sequence[int] = ()


def present(snapshot: Snapshot, query: AnalysedQuery, ranking: Ranking, chosen: Chosen) -> Results:
    graph, linked = ranking.graph, {*chosen.results, *chosen.hubs}
    every = linked.union(chosen.authorities)
    described = describe(snapshot, query, ranking, every, in_detail=chosen.results)
    shown = np.zeros(graph.size, bool)
    shown[list(linked)] = True
    drawn = shown[graph.sources] & shown[graph.targets] & (ranking.links.weights.values > 0)
    pairs = zip(graph.sources[drawn].tolist(), graph.targets[drawn].tolist(), strict=True)
    return Results(
        query.text,
        root_size=int(graph.in_root.sum()),
        base_size=graph.size,
        results=tuple(described[page] for page in chosen.results),
        hubs=tuple(replace(described[p], score=described[p].hub) for p in chosen.hubs),
        authorities=tuple(
            replace(described[p], score=described[p].authority) for p in chosen.authorities
        ),
        links=tuple((graph.urls[source], graph.urls[target]) for source, target in pairs),
    )


def describe(
    snapshot: Snapshot,
    query: AnalysedQuery,
    ranking: Ranking,
    chosen: Iterable[int],
    in_detail: Container[int] = (),
) -> dict[int, Result]:
    """Only the pages `in_detail` get other sections and a text fragment, which take time."""
    forward = snapshot.index.forward
    highlighter_for = cache(partial(Highlighter, _highlighted(query)))
    places = {int(ranking.graph.ids[page]): page for page in chosen}
    rows = {
        page_id: row
        for page_id, row in zip(places, forward.rows(list(places)), strict=True)
        if row >= 0
    }
    passages = Passages(forward, query, np.array(list(rows.values()), np.int64), query.all_terms)
    best = dict(zip(rows, best_passages(passages), strict=True))
    described, starts, ends = {}, passages.table["start"], passages.table["end"]
    # A public server's view of the index has other copies and folders, so it is cached apart.
    read, view = partial(_read_pages, snapshot), "public" * snapshot.index.hides_pages
    shown = snapshot.index.shown_pages.read(snapshot.db, places, read, view)
    for page_id, (stored, title, facets, has_copies) in shown.items():
        page = places[page_id]
        language = forward.pages["language"][rows[page_id]].decode() if page_id in rows else ""
        # While the store is being written, a page may have changed since it was indexed.
        current = (row for row in best.get(page_id, ()) if ends[row] <= len(stored.text))
        spans = [(int(starts[row]), int(ends[row])) for row in current]
        if not spans:
            text = stored.description or stored.text.strip()
            span, section = snippets.opening(text, stored.title), None
        else:
            text, span = stored.text.rstrip(), spans[0]
            section = _section(stored, span)
        highlighter = highlighter_for(language)
        line, highlights = snippets.snippet(text, span, highlighter, stored.title)
        others, fragment = tuple[SectionMatch, ...](), None
        if spans and page in in_detail:
            matches = _section_matches(stored, spans[1:], highlighter)
            others = tuple(islice(matches, _MAX_OTHER_SECTIONS))
            fragment = text_fragment(stored, span, line, highlights)
        described[page] = Result(
            stored.url,
            title,
            line,
            score=float(ranking.score[page]),
            text=float(ranking.text[page]),
            authority=float(ranking.links.authority[page]),
            hub=float(ranking.links.hub[page]),
            pagerank=float(ranking.links.pagerank[page]),
            in_root=bool(ranking.graph.in_root[page]),
            highlights=highlights,
            section=section,
            also=other_copies(snapshot, page_id) if has_copies and ranking.is_collapsed else (),
            language=stored.language or language or None,
            other_sections=others,
            text_fragment=fragment,
            date=stored.date,
            facets=dict(facets),
            pinned=page_id in ranking.pinned,
        )
    return described


def _read_pages(snapshot: Snapshot, ids: list[int]) -> dict[int, ShownPage]:
    index, shown = snapshot.index, {}
    depth = folder_depth(index)
    for page_id, page in pages.read_pages(snapshot.db, ids):
        bare = index.survey.without_boilerplate(page_id, page)
        copies = len(other_copies(snapshot, page_id))
        is_listing = index.survey.listing_kinds([page_id])[0] == Listing.POSTS
        title = distinct_title(snapshot.db, bare, copies, is_listing=is_listing)
        shown[page_id] = ShownPage(bare, title, page_facets(index, page, depth), copies > 0)
    return shown


def _highlighted(query: AnalysedQuery) -> Highlighted:
    least = max((word.weight for word in query.words), default=0) / _MAX_WEIGHT_RATIO
    highlighted: dict[str, dict[tuple[str, ...], tuple[str, float]]] = {}
    for term in query.scored_terms:
        if term.weight >= least and not term.is_stopword:
            for (first, *rest), boost in term.variants.items():
                highlighted.setdefault(first, {})[*rest,] = term.text, term.weight * boost
    return highlighted


def _section_matches(
    page: Page, passages: list[Span], highlighter: Highlighter
) -> Iterator[SectionMatch]:
    for span in passages:
        # The result's own title stands for the top of the page.
        if (link := _section(page, span)) and link.heading not in ("", page.title):
            line, marks = snippets.snippet(page.text, span, highlighter, page.title)
            fragment = text_fragment(page, span, line, marks)
            yield SectionMatch(link.url, link.heading, line, marks, fragment)


def _section(page: Page, passage: Span) -> SectionLink | None:
    """Return the section that a passage is in, unless that is just the top of the page."""
    before = bisect_right(page.sections, passage[0], key=attrgetter("start"))
    section = page.sections[before - 1] if before else None
    if section is None or not (section.fragment or page.text[: section.start].strip()):
        return None
    return SectionLink(section_url(page, section), section.heading)
