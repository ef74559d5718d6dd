"""From a query to its answer, after Kleinberg (1999) and Bharat and Henzinger (1998).

`classic.py` has Kleinberg's method without the later additions.
"""

from dataclasses import replace

from hitsearch.index.reader import Snapshot
from hitsearch.search.dates import with_freshness
from hitsearch.search.facets import count_facets
from hitsearch.search.options import Options
from hitsearch.search.presentation.describe import Chosen, present
from hitsearch.search.presentation.explain import explain
from hitsearch.search.presentation.refinements import refinements
from hitsearch.search.query.analysis import analyse
from hitsearch.search.query.model import AnalysedQuery
from hitsearch.search.results import Results
from hitsearch.search.retrieval.base_set import Subgraph, base_set
from hitsearch.search.retrieval.collapse import Collapser
from hitsearch.search.scoring.blend import Ranking, blend
from hitsearch.search.scoring.demotions import demote, listing_kinds
from hitsearch.search.scoring.distillation import shown_authorities, shown_hubs
from hitsearch.search.scoring.link_scores import topical_scores
from hitsearch.search.scoring.link_weights import vote_weights, without_boilerplate_votes
from hitsearch.search.scoring.relevance import Relevance, measure_relevance
from hitsearch.search.selection import Selection, with_scores_of
from hitsearch.text.syntax import Query


def answer(snapshot: Snapshot, typed: Query, options: Options) -> Results:
    query = analyse(snapshot, typed)
    selection = Selection(snapshot, query, options)
    matches = selection.matches()
    counts = count_facets(snapshot, matches)
    if ranking := rank_pages(snapshot, query, options, selection):
        results = _results(snapshot, query, ranking, options, selection)
        results = replace(results, root_size=selection.size(ranking), facets=counts)
    else:
        results = Results(query.text, 0, 0, communities=() if options.communities else None)
    return replace(
        results,
        did_you_mean=query.did_you_mean,
        searched_for=query.searched_for,
        notes=query.notes,
        refinements=refinements(snapshot.index, query, counts, matches),
    )


def rank_pages(
    snapshot: Snapshot, query: AnalysedQuery, options: Options, selection: Selection | None = None
) -> Ranking | None:
    """Rank the pages around a query's best matches. Return None if no page matches."""
    selection = selection or Selection(snapshot, query, options)
    if options.classic:
        from hitsearch.search.classic import rank_classic

        return rank_classic(snapshot, selection.query, options)
    if not (ranking := _rank(snapshot, query, options, selection)):
        return None
    # A filter brings weaker matches into the root set, which would shift the others' scores.
    if unfiltered := selection.unfiltered():
        before = _rank(snapshot, query, options, unfiltered)
        ranking = with_scores_of(before, ranking) if before else ranking
    return selection.applied(ranking)


def _rank(
    snapshot: Snapshot, query: AnalysedQuery, options: Options, selection: Selection
) -> Ranking | None:
    collapser = Collapser(snapshot, selection.query, options.language)
    root = selection.root_set(collapser)
    base = base_set(snapshot, root, options.in_links)
    base = collapser.collapsed(without_boilerplate_votes(snapshot.index, base))
    if not base.in_root.any():
        return None
    relevance = measure_relevance(snapshot, query, selection.plan, base)
    return rank_base_set(snapshot, query, base, relevance, options)


def rank_base_set(
    snapshot: Snapshot, query: AnalysedQuery, base: Subgraph, relevance: Relevance, options: Options
) -> Ranking:
    """Run HITS and PageRank on the weighted links, and blend their scores with the relevance."""
    weights = vote_weights(snapshot.db, base, options.same_host)
    is_listing = listing_kinds(snapshot.index, base, weights) > 0
    links = topical_scores(base, weights, relevance.topicality, is_listing, options.ranker)
    ranking = with_freshness(snapshot.index, blend(base, relevance, links, options.ranker))
    return demote(snapshot.index, query, ranking, options.language)


def choose(
    snapshot: Snapshot,
    query: AnalysedQuery,
    ranking: Ranking,
    options: Options,
    selection: Selection,
) -> Chosen:
    """Pick the pages for each list of the answer."""
    authority, hub = ranking.links.authority, ranking.links.hub
    if not options.classic:
        authority, hub = shown_authorities(ranking), shown_hubs(snapshot.index, query, ranking)
    return Chosen(
        results=selection.best_pages(ranking, options.offset + options.top)[options.offset :],
        hubs=ranking.best_by(hub, options.hubs),
        authorities=ranking.best_by(authority, options.hubs),
    )


def _results(
    snapshot: Snapshot,
    query: AnalysedQuery,
    ranking: Ranking,
    options: Options,
    selection: Selection,
) -> Results:
    chosen = choose(snapshot, query, ranking, options, selection)
    results = present(snapshot, query, ranking, chosen)
    if options.explain:
        explained = tuple(
            replace(result, explanation=explain(snapshot.db, ranking, page))
            for result, page in zip(results.results, chosen.results, strict=True)
        )
        results = replace(results, results=explained)
    if options.communities:
        from hitsearch.search.communities import find_communities

        found = find_communities(snapshot, query, ranking, options)
        results = replace(results, communities=found)
    return results
