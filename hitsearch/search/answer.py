"""Answer a query: analyse it, rank its base set, and describe the best pages."""

from dataclasses import replace

from hitsearch.index.reader import View
from hitsearch.search.analysis import analyse
from hitsearch.search.blend import Ranking
from hitsearch.search.describe import present
from hitsearch.search.explain import explain
from hitsearch.search.method import rank_pages
from hitsearch.search.options import Options
from hitsearch.search.query import AnalysedQuery
from hitsearch.search.results import Results
from hitsearch.text.syntax import Query


def answer(view: View, typed: Query, options: Options) -> Results:
    query = analyse(view, typed)
    if ranking := rank_pages(view, query, options):
        results = _results(view, query, ranking, options)
    else:
        results = Results(query.text, 0, 0, communities=() if options.communities else None)
    return replace(
        results, did_you_mean=query.did_you_mean, searched_for=query.searched_for, notes=query.notes
    )


def _results(view: View, query: AnalysedQuery, ranking: Ranking, options: Options) -> Results:
    best = ranking.best_pages(options.offset + options.top)[options.offset :]
    results = present(view, query, ranking, best, ranking.best_hubs(options.hubs))
    if options.explain:
        explained = tuple(
            replace(result, explanation=explain(view.db, ranking, page))
            for result, page in zip(results.results, best, strict=True)
        )
        results = replace(results, results=explained)
    if options.communities:
        from hitsearch.search.communities import find_communities

        found = find_communities(view, query, ranking, options.communities)
        results = replace(results, communities=found)
    return results
