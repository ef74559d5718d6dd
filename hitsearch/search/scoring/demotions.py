"""Move pages down: listings, pages in a language that the visitor likes less, and `noindex` pages.

Each is put just below the lowest of the pages that it must follow. `index.site.listings` has the
kinds of listing, except for the all-in-one page, such as a manual in one file, which is found here.
"""

from dataclasses import replace

import numpy as np

from hitsearch.index.postings.protocol import Plan, Term
from hitsearch.index.reader import Index
from hitsearch.index.site import minhash
from hitsearch.index.site.listings import Listing
from hitsearch.rank.vectors import Vector
from hitsearch.search.query.model import AnalysedQuery
from hitsearch.search.retrieval.base_set import Ints, Mask, Subgraph
from hitsearch.search.scoring.blend import Ranking
from hitsearch.search.scoring.link_weights import LinkWeights
from hitsearch.search.scoring.mentions import mention_ceilings
from hitsearch.text import language_preferences
from hitsearch.text.languages import primary

# A listing goes below a page that it lists only if that page has 40% of the listing's text score.
_MIN_TEXT_SHARE = 0.4
# A tag page or a moved page's stub also loses half of its score, since its words are another's.
_SECOND_HAND_SHARE = 0.5
# Pages in other languages follow at most so many matches in the visitor's.
_LANGUAGE_LEADERS = 100
# A page in the visitor's second language follows only matches with 70% of its text score.
_SECOND_LANGUAGE_SHARE = 0.7
# The 5 best pages are checked for containing any of the 20 best.
_CONTAINERS, _CONTAINED = 5, 20
# An all-in-one page has 80% of another page's text and is at least twice as long. That page must
# have 70% of its score, or else the long page matched for something else that it says.
_MIN_CONTAINED, _MIN_TIMES_LONGER, _MIN_SCORE_SHARE = 0.8, 2, 0.7
# The query names a page if its title or URL has half of the query's weight, and the page has 40%
# of the best score.
_NAMED_WEIGHT_SHARE, _NAMED_SCORE_SHARE = 0.5, 0.4
# A demoted page ends about 0.1% below the page that it must follow.
_GAP = 0.001


def demote(index: Index, query: AnalysedQuery, ranking: Ranking, language: str | None) -> Ranking:
    """Add a negative part to the score for each reason to move a page down."""
    graph, matched = ranking.graph, ranking.relevance.matched
    kinds = listing_kinds(index, graph, ranking.links.weights)
    noindex = index.forward.pages["noindex"][index.forward.rows(graph.ids)]
    matches = ranking.listed & matched
    if (matches & ~noindex).any():
        matches &= ~noindex
    else:
        # Every match is noindex, as in a staging build, so they rank as usual.
        noindex[:] = False
    articles = matches & (kinds == Listing.NO)
    # --rank hits and its like have no text part, and order by the links alone.
    if query.prefix and "text" in ranking.parts:
        ceilings = mention_ceilings(index, query, ranking, matches, articles)
        ranking = _rescored(ranking, "mention", _below(ranking.score, ceilings))
    ranking = _rescored(ranking, "listing", _after_listed(index, query, ranking, kinds, matches))
    is_multilingual = len(list(filter(None, index.languages))) > 1
    if is_multilingual and (wanted := language_preferences.parse(language)):
        score = _after_preferred_languages(index, query, ranking, articles, wanted)
        ranking = _rescored(ranking, "language", score)
    if noindex.any():
        ceilings = np.where(noindex, ranking.score[matches].min(), np.inf)
        ranking = _rescored(ranking, "noindex", _below(ranking.score, ceilings))
    # A listing without any of the query's words may be a hub, but is no result.
    return replace(ranking, listed=ranking.listed & (matched | (kinds == Listing.NO)))


def _rescored(ranking: Ranking, name: str, score: Vector) -> Ranking:
    part = score - ranking.score
    return replace(ranking, parts=ranking.parts | {name: part}) if part.any() else ranking


def listing_kinds(index: Index, graph: Subgraph, weights: LinkWeights) -> Ints:
    kinds = index.survey.listing_kinds(graph.ids)
    # A list that other sites link to, such as a home page, is sought for its own sake.
    cited = graph.targets[weights.independent]
    kinds[cited[kinds[cited] != Listing.MOVED]] = Listing.NO
    return kinds


def _below(score: Vector, ceilings: Vector) -> Vector:
    """Bring scores just under their ceilings. Higher ones get smaller gaps, to stay in order."""
    sizes = np.maximum(np.abs(np.where(np.isinf(ceilings), 0, ceilings)), _GAP)
    gaps = _GAP * (2 - score / (np.abs(score).max() or 1)) * sizes
    return np.asarray(np.minimum(score, ceilings - gaps))


def _after_listed(
    index: Index, query: AnalysedQuery, ranking: Ranking, kinds: Ints, matches: Mask
) -> Vector:
    """Return the scores with each listing below the matches that it must follow."""
    graph, score, text = ranking.graph, ranking.score, ranking.relevance.text
    links = np.flatnonzero((kinds[graph.sources] > kinds[graph.targets]) & graph.votes)
    links = links[ranking.listed[graph.sources[links]] & matches[graph.targets[links]]]
    containers, contained = _all_in_one(index, ranking, matches & (kinds == Listing.NO))
    listings = np.append(graph.sources[links], containers)
    entries = np.append(graph.targets[links], contained)
    # A stub is halved even if its target does not match, as when it points to a home page.
    score = score * np.where(kinds == Listing.MOVED, _SECOND_HAND_SHARE, 1)
    if not len(listings):
        return score
    is_high = score >= _NAMED_SCORE_SHARE * score[matches].max()
    asked = np.union1d(listings, entries[kinds[listings] == Listing.POSTS])
    named = _named(index, query, graph, asked[is_high[asked]])
    is_good = text[entries] >= _MIN_TEXT_SHARE * text[listings]
    follows = np.select(
        [kinds[listings] == Listing.MOVED, kinds[listings] == Listing.POSTS],
        [True, is_good | named[entries]],
        # The query "contents" asks for the table of contents itself.
        is_good & ~named[listings],
    )
    listings, entries = listings[follows], entries[follows]
    is_halved = (kinds == Listing.POSTS) & ~named
    # Lower kinds move first, so that a list of tags follows the tag pages to their new places.
    for kind in np.unique(kinds[listings]):
        ceilings, turn = np.full(len(score), np.inf), kinds[listings] == kind
        np.minimum.at(ceilings, listings[turn], score[entries[turn]])
        share = np.where(is_halved & np.isfinite(ceilings), _SECOND_HAND_SHARE, 1)
        score = np.minimum(_below(score, ceilings), score * share)
    return score


def _after_preferred_languages(
    index: Index, query: AnalysedQuery, ranking: Ranking, matches: Mask, wanted: list[str]
) -> Vector:
    """Put each page below the matches in a preferred language that have as much of the query."""
    graph, score, text = ranking.graph, ranking.score, ranking.relevance.text
    tags, places = np.unique(index.language_tags(graph.ids), return_inverse=True)
    codes = list(dict.fromkeys(map(primary, wanted)))
    # Each page's position in the list. An unknown language, at -1, neither leads nor follows.
    by_code = {code: position for position, code in enumerate(codes)} | {"": -1}
    positions = np.array([by_code.get(primary(tag.decode()), len(codes)) for tag in tags])[places]
    levels = np.unique(positions[ranking.listed & (positions >= 0)])
    if len(levels) < 2 or not query.keywords:
        return score
    plan = Plan(bonuses=tuple(((term.matches(),), term.weight) for term in query.keywords))
    coverage = index.postings.score(plan, graph.ids).values.round(4)
    for level in levels[1:]:
        is_preferred = matches & (positions >= 0) & (positions < level)
        leaders = np.array(ranking.ordered(score, is_preferred, _LANGUAGE_LEADERS), np.int64)
        pages = np.flatnonzero(positions == level)[:, np.newaxis]
        follows = coverage[leaders] >= coverage[pages]
        if level < len(codes):
            follows &= text[leaders] >= _SECOND_LANGUAGE_SHARE * text[pages]
        ceilings = np.full(len(score), np.inf)
        ceilings[pages[:, 0]] = np.where(follows, score[leaders], np.inf).min(1, initial=np.inf)
        score = _below(score, ceilings)
    return score


def _all_in_one(index: Index, ranking: Ranking, matches: Mask) -> tuple[Ints, Ints]:
    """Return pairs of an all-in-one page and a page whose text it contains."""
    best = np.array(ranking.ordered(ranking.score, matches, _CONTAINED), np.int64)
    rows = index.forward.rows(ranking.graph.ids[best])
    lengths = index.forward.pages["words"][rows]
    pairs: list[tuple[int, int]] = []
    for place, page in enumerate(best[:_CONTAINERS].tolist()):
        shorter = lengths * _MIN_TIMES_LONGER <= lengths[place]
        shorter &= ranking.score[best] >= _MIN_SCORE_SHARE * ranking.score[page]
        if shorter[place:].any():
            whole = index.shingles(int(rows[place]))
            shares = minhash.containment(index.survey.minhashes[rows[shorter]], whole)
            pairs += [(page, part) for part in best[shorter][shares >= _MIN_CONTAINED].tolist()]
    containers, contained = np.array(pairs, np.int64).reshape(-1, 2).T
    return containers, contained


def _named(index: Index, query: AnalysedQuery, graph: Subgraph, pages: Ints) -> Mask:
    """Mark those of some pages whose title or URL has at least half of the query's weight."""
    bonuses = tuple(
        ((tuple(Term(f, v[0]) for v in term.variants for f in ("title", "address")),), term.weight)
        for term in query.keywords
    )
    enough = _NAMED_WEIGHT_SHARE * sum(term.weight for term in query.keywords)
    named = np.zeros(graph.size, bool)
    if len(pages):
        named[pages] = (
            index.postings.score(Plan(bonuses=bonuses), graph.ids[pages]).values >= enough
        )
    return named
