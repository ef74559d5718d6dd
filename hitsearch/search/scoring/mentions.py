"""Put the pages whose titles have what was typed before those that only mention it.

For "carbon", a page titled "Carbonara" comes before one that mentions carbon in passing. A page
that the query names keeps its place, as the entry for abs() does ahead of "Abstract classes".
"""

from collections.abc import Mapping

import numpy as np

from hitsearch.index.postings.protocol import Condition, Plan, Term
from hitsearch.index.reader import Index
from hitsearch.rank.vectors import Vector
from hitsearch.search.query.model import MIN_PREFIX_LETTERS, AnalysedQuery
from hitsearch.search.retrieval.base_set import Mask, Subgraph
from hitsearch.search.scoring import fields
from hitsearch.search.scoring.blend import Ranking

# A passing mention follows the five best pages that finish the word.
_LEADERS = 5
# Any page that the query does not name follows a title that has 70% of its score.
_MIN_SCORE_SHARE = 0.7


def mention_ceilings(
    index: Index, query: AnalysedQuery, ranking: Ranking, matches: Mask, articles: Mask
) -> Vector:
    """Return the score that each page must stay below, or infinity. Only `articles` can lead."""
    score, ceilings = ranking.score, np.full(ranking.graph.size, np.inf)
    has = _holding(index, ranking.graph, matches, _conditions(query))

    def put_after(leaders: Mask, followers: Mask, count: int = 1) -> None:
        if (leaders & articles).any():
            last = np.sort(score[leaders & articles])[-count:][0]
            ceilings[followers] = np.minimum(ceilings[followers], last)

    is_short = len(query.prefix) < MIN_PREFIX_LETTERS
    # Two letters often stand alone on a line by chance, as in a table.
    is_subheading = has["definition"] | (has["own name"] & (not is_short))
    is_named = has["title name"] | has["anchor name"]
    others = matches & ~(has["title prefix"] | is_named | is_subheading)

    finishes = (has["title prefix"] | has["heading prefix"]) & (~has["whole word"] | is_short)
    put_after(finishes, others & ~has["whole word"] & ~finishes, _LEADERS)
    best_title = score[has["title prefix"] & articles].max(initial=0)
    put_after(has["title prefix"], others & (_MIN_SCORE_SHARE * score <= best_title))
    put_after(has["title name"], is_subheading & ~is_named)
    titled = has["title prefix"] & articles
    # "serializ" has the stem of "Serialized", and yet is no word. Numbers are in no vocabulary.
    is_word = is_short or query.prefix.isdigit() or bool(index.vocabulary.spelled(query.prefix))
    # Alone, "a" or "in" is more likely the start of a word than the whole word in some title.
    is_whole = is_word and not (is_short and len(query.words) == 1)
    if titled.any() and not (is_whole and (titled & has["whole word"]).any()):
        leader = _steady_leader(index, ranking.graph, titled, has["title start"])
        ceilings[leader] = np.inf
        put_after(leader, matches & ~leader & ~((is_named | is_subheading) & is_word))
    return ceilings


def _steady_leader(index: Index, graph: Subgraph, titled: Mask, starts: Mask) -> Mask:
    """Choose among the titles that finish a word: one that starts so, the most cited, the shortest.

    Scores swing as "c", "ca" and "car" are typed, since each has other completions. This order
    does not, so a page keeps the lead for as long as its title fits.
    """
    pages = np.flatnonzero(titled)
    rows = index.forward.rows(graph.ids[pages])
    heads = index.forward.pages["passages_start"][rows]
    title_words = index.forward.passages["heading_words"][heads]
    order = np.lexsort((title_words, -index.survey.votes[rows], ~starts[pages]))
    return np.asarray(np.arange(graph.size) == pages[order[0]])


def _conditions(query: AnalysedQuery) -> dict[str, Condition]:
    *finished, last = query.words
    in_headings = (word.matches(1, ("title", "headings")) for word in finished if word.is_keyword)
    longer = (Term("headings", terms[0]) for terms, boost in last.variants.items() if boost < 1)
    return fields.naming(query) | {
        **fields.typed_in_title(query),
        "heading prefix": (*in_headings, tuple(longer)),
        # "spelled" has the words of titles and headings. "headings" has the description's too.
        "whole word": ((Term("spelled", query.prefix), *last.matches(1, ("title",))),),
    }


def _holding(
    index: Index, graph: Subgraph, pages: Mask, conditions: Mapping[str, Condition]
) -> dict[str, Mask]:
    """Mark the pages for which each condition holds, in one run of the engine."""
    bits = np.zeros(graph.size, np.int64)
    bonuses = tuple((condition, 1 << n) for n, condition in enumerate(conditions.values()))
    bits[pages] = index.postings.score(Plan(bonuses=bonuses), graph.ids[pages]).values.round()
    return {name: bits & (1 << n) > 0 for n, name in enumerate(conditions)}
