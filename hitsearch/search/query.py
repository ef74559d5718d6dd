"""Answer a query: gather its base set, rank it, and describe the best pages."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hitsearch.index.reader import View
from hitsearch.search import spelling
from hitsearch.search.explain import explain
from hitsearch.search.options import Options
from hitsearch.search.ranking import Ranking
from hitsearch.search.results import Community, Result, Results
from hitsearch.search.topic import Topic, best_hubs, best_pages, gather, rank_topic
from hitsearch.store import pages
from hitsearch.store.database import Connection
from hitsearch.text import syntax
from hitsearch.text.snippets import snippet


def answer(view: View, text: str, options: Options) -> Results:
    text = syntax.shortened(text)
    topic = gather(view, syntax.parse(text), options)
    did_you_mean = spelling.corrected(text, lambda: view.index.vocabulary, view.index.postings)
    if topic is None:
        return Results(text, 0, 0, (), (), () if options.communities else None, did_you_mean)
    ranking = rank_topic(view.db, topic, options)
    best = best_pages(topic, ranking, options.offset + options.top)[options.offset :]
    results = present(view.db, text, topic, ranking, best, best_hubs(topic, ranking, options.hubs))
    if options.explain:
        explained = tuple(
            replace(result, explanation=explain(view.db, ranking, page))
            for result, page in zip(results.results, best, strict=True)
        )
        results = replace(results, results=explained)
    if options.communities:
        results = replace(results, communities=_communities(view, topic, ranking, options))
    return replace(results, did_you_mean=did_you_mean)


def present(
    db: Connection, text: str, topic: Topic, ranking: Ranking, best: list[int], hubs: list[int]
) -> Results:
    graph = topic.graph
    described = _describe(db, topic, ranking, {*best, *hubs})
    shown = np.zeros(graph.size, bool)
    shown[list(described)] = True
    drawn = shown[graph.sources] & shown[graph.targets] & (ranking.votes.weights > 0)
    pairs = zip(graph.sources[drawn].tolist(), graph.targets[drawn].tolist(), strict=True)
    return Results(
        text,
        root_size=int(graph.in_root.sum()),
        base_size=graph.size,
        results=tuple(described[page] for page in best),
        hubs=tuple(replace(described[page], score=described[page].hub) for page in hubs),
        links=tuple((graph.urls[source], graph.urls[target]) for source, target in pairs),
    )


def _describe(
    db: Connection, topic: Topic, ranking: Ranking, chosen: Iterable[int]
) -> dict[int, Result]:
    places = {int(topic.graph.ids[page]): page for page in chosen}
    described = {}
    for page_id, stored in pages.read_pages(db, places):
        page = places[page_id]
        passage, highlights = snippet(stored.text, topic.words, topic.idfs)
        described[page] = Result(
            stored.url,
            stored.title,
            passage,
            score=float(ranking.score[page]),
            text=float(topic.relevance[page]),
            authority=float(ranking.authority[page]),
            hub=float(ranking.hub[page]),
            pagerank=float(ranking.pagerank[page]),
            in_root=bool(topic.graph.in_root[page]),
            highlights=highlights,
        )
    return described


def _communities(
    view: View, topic: Topic, ranking: Ranking, options: Options
) -> tuple[Community, ...]:
    from hitsearch.search.senses import find_senses

    def scored(scores: dict[int, float]) -> tuple[Result, ...]:
        described = _describe(view.db, topic, ranking, scores)
        return tuple(replace(described[page], score=score) for page, score in scores.items())

    senses = find_senses(view, topic, ranking, options.communities)
    return tuple(Community(s.words, scored(s.authorities), scored(s.hubs)) for s in senses)
