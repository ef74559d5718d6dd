"""The text score: BM25 over several fields, plus bonuses for being just what was asked for.

docs/ranking.md shows what each signal adds.
"""

from collections import defaultdict
from itertools import pairwise

from hitsearch.index import documents
from hitsearch.index.engine import Condition, Match, Plan, TextIndex, idf
from hitsearch.text import tokens
from hitsearch.text.syntax import Filter, Query

# The body sets the scale. The other fields mostly repeat its words, so each adds a share.
FIELD_WEIGHTS = {"body": 1.0, "title": 0.5, "headings": 0.1, "anchors": 0.4, "address": 0.5}
# A title or heading word in the very form that was typed: "updating", not "update".
SPELLED_WEIGHT = 0.5
# Words found together, as a whole identifier or side by side, add this share to what they score
# apart.
TOGETHER_SHARE = 0.4

# Bonuses are in units of the query's summed idf, about what one mention of each word scores.
# This one is for having every word, and again for having every identifier whole.
ALL_WORDS_BONUS = 1.5
# Another page calls this one by exactly these words, which is hard to do by accident.
ANCHOR_NAME_BONUS = 3.0
# The title, a heading, or a line such as a table cell consists of exactly these words.
OWN_NAME_BONUS = 2.0
# A heading or fragment defines the query as an identifier, letter for letter.
DEFINITION_BONUS = 3.0

# "How do I" and "my" are rare in a manual, so idf alone would take them for the topic.
ASKING_SHARE = 0.1
_ASKING = {
    *("how", "what", "why", "when", "where", "which", "who", "am", "do", "does", "can", "should"),
    *("i", "i'm", "i'd", "me", "my", "we", "our", "you", "your"),
}

_OWN_FIELDS = ("title", "headings", "body")
# The address helps to order pages, but does not make a page a hit.
_HIT_FIELDS = (*_OWN_FIELDS, "anchors")


def term_weights(query: Query, index: TextIndex) -> dict[str, float]:
    """Return the idf of each word and compound of the query."""
    terms = [*tokens.words(query.text), *tokens.compounds(query.text)]
    idfs = {term: term_idf(term, index) for term in dict.fromkeys(terms)}
    return idfs | {stem: idfs[stem] * ASKING_SHARE for stem in _asking_stems(query.text)}


def _asking_stems(text: str) -> set[str]:
    """Return the words that only frame a question. In capitals they are keywords, as in DO."""
    chunks = [chunk.strip("?.,") for chunk in text.split()]
    framing = [c for c in chunks if c.lower() in _ASKING and (c == "I" or not c.isupper())]
    if len(chunks) < 3:
        return set()
    others = tokens.words(" ".join(chunk for chunk in chunks if chunk not in framing))
    return set(tokens.words(" ".join(framing))) - set(others) if others else set()


def term_idf(term: str, index: TextIndex) -> float:
    # All fields share one idf, or "of" would count as a rare word in titles.
    frequency = max(index.page_frequency(Match(field, (term,))) for field in ("body", "title"))
    return idf(frequency, index.size)


def make_plan(query: Query, idfs: dict[str, float]) -> Plan | None:
    """Return the plan for a query, or None if it asks for nothing."""
    stems = tokens.words(query.text)
    if not stems and not query.sites:
        return None
    required = [_filter_matches(wish) for wish in query.filters if not wish.excluded]
    if query.sites:
        required.append(tuple(_name(documents.site_name(site)) for site in query.sites))
    excluded = [match for wish in query.filters if wish.excluded for match in _filter_matches(wish)]
    excluded += [_name(documents.site_name(site)) for site in query.excluded_sites]
    asking = _asking_stems(query.text)
    units = {term: _anywhere(term) for term in _units(query.text)}
    topical = tuple(matches for term, matches in units.items() if term not in asking)
    return Plan(
        weights=_weights(query.text, stems, idfs),
        # With no words, every page of the site is as good a hit as any other.
        bonuses=_bonuses(query.text, stems, topical, idfs) if stems else ((tuple(required), 1),),
        wanted=tuple(match for unit in units.values() for match in unit),
        required=tuple(required),
        excluded=tuple(excluded),
    )


def _units(text: str) -> list[str]:
    """Return the terms that stand for the query's words. In unspaced scripts those are pairs."""
    pairs = tokens.pairs(text)
    paired = set("".join(pairs))
    return list(dict.fromkeys([*(s for s in tokens.words(text) if s not in paired), *pairs]))


def _weights(
    text: str, stems: list[str], idfs: dict[str, float]
) -> tuple[tuple[Match, float], ...]:
    weights: defaultdict[Match, float] = defaultdict(float)
    for field, weight in FIELD_WEIGHTS.items():
        for stem in stems:
            weights[Match(field, (stem,))] += weight * idfs[stem]
        for compound in tokens.compounds(text):
            weights[Match(field, (compound,))] += weight * TOGETHER_SHARE * idfs[compound]
        for pair in pairwise(stems):
            weights[Match(field, pair)] += (
                weight * TOGETHER_SHARE * min(map(idfs.__getitem__, pair))
            )
    for spelling, stem in zip(tokens.spellings(text), stems, strict=True):
        weights[Match("spelled", (spelling,))] += SPELLED_WEIGHT * idfs[stem]
    return tuple(weights.items())


def _bonuses(
    text: str, stems: list[str], all_words: Condition, idfs: dict[str, float]
) -> tuple[tuple[Condition, float], ...]:
    unit = sum(idfs[stem] for stem in stems)
    on_page = tuple(Match(field, (stem,)) for field in _OWN_FIELDS for stem in stems)
    definition = documents.defined_name(text.strip().removesuffix("()"))
    bonuses: list[tuple[Condition, float]] = [
        # The page must bear the name out, or any link could put any page first.
        (((_name(documents.anchor_name(stems)),), on_page), ANCHOR_NAME_BONUS * unit),
        (((_name(documents.own_name(stems)),),), OWN_NAME_BONUS * unit),
        (((_name(definition),),), DEFINITION_BONUS * unit),
    ]
    if len(all_words) > 1:
        bonuses.append((all_words, ALL_WORDS_BONUS * unit))
    if whole := tokens.compounds(text):
        bonuses.append((tuple(map(_anywhere, whole)), ALL_WORDS_BONUS * unit))
    return tuple(bonuses)


def _name(term: str) -> Match:
    return Match("names", (term,))


def _anywhere(term: str) -> tuple[Match, ...]:
    return tuple(Match(field, (term,)) for field in _HIT_FIELDS)


def _filter_matches(wish: Filter) -> tuple[Match, ...]:
    return tuple(
        Match(field, wish.stems) for field in (["title"] if wish.in_title else _OWN_FIELDS)
    )
