"""Choose the passages of each result that its snippets show and its links lead to."""

import numpy as np

from hitsearch.index.postings import bm25
from hitsearch.rank.vectors import Vector
from hitsearch.search.scoring.passages import PROXIMITY_WORDS, Passages

# What is added to a passage's BM25 and cosine for: query terms in its heading; those of them that
# are whole words there and are not in the title; and two query terms close together.
_HEADING_WEIGHT, _WHOLE_WORD_WEIGHT, _PROXIMITY_BONUS = 3, 2, 0.5
# If the title has this share of the query's weight, the reader wants the page from its start.
_MOST_OF_QUERY = 0.8
# A further section is offered only if it has this share of the page's best passage score.
_MIN_SHARE_OF_BEST = 0.5
_ROUNDING = 1e-9


def best_passages(passages: Passages) -> list[list[int]]:
    """Return rows of `passages.table` for each page: its best, then the best of other sections.

    A page whose text has no query term has none.
    """
    if not passages.terms or not len(passages.heads):
        return [[] for _ in passages.heads]
    in_passage, in_heading = passages.frequencies
    matching = bm25.saturation(in_passage) @ passages.weights
    scores, headings = _scores(passages, matching), passages.heading_scores.copy()
    in_title = np.minimum(in_heading[passages.heads], 1)
    titles, enough = in_title @ passages.weights, _MOST_OF_QUERY * passages.weights.sum()
    # Another section must have most of the query, counting the title's words. A page that is named
    # for the query mentions it everywhere, so there a section must have it in its heading.
    covered = np.minimum(in_passage + in_title[passages.pages], 1) @ passages.weights
    is_telling = np.where(titles[passages.pages] >= enough, headings, matching) > 0
    is_telling &= covered >= enough - _ROUNDING
    heads, pages = passages.heads, passages.pages
    # A page's head passage holds its title, and is no part of its text.
    for values in (matching, scores, headings):
        values[heads] = -np.inf
    wants_start = titles >= np.maximum(np.maximum.reduceat(headings, heads), enough) - _ROUNDING
    merits = np.where(wants_start[pages], matching > 0, scores)
    is_close = scores >= _MIN_SHARE_OF_BEST * np.maximum.reduceat(scores, heads)[pages]
    others = np.flatnonzero(is_telling & is_close & (matching >= 0))
    by_section: list[dict[int, int]] = [{} for _ in heads]
    sections = np.cumsum(passages.table["opens_section"]).tolist()
    for page in np.flatnonzero(np.maximum.reduceat(matching, heads) > 0).tolist():
        start = int(heads[page])
        best = start + int(merits[start : start + passages.counts[page]].argmax())
        by_section[page][sections[best]] = best
    for row in others[np.argsort(-scores[others], kind="stable")].tolist():
        if own := by_section[pages[row]]:
            own.setdefault(sections[row], row)
    return [list(own.values()) for own in by_section]


def _scores(passages: Passages, matching: Vector) -> Vector:
    found, in_heading = passages.occurrences["words"], passages.frequencies.in_heading
    is_close = (np.diff(found.positions) <= PROXIMITY_WORDS) & (np.diff(found.terms) != 0)
    has_close = np.bincount(found.passages[1:][is_close], minlength=len(matching)) > 0
    # For "peerDeps", the heading `peerDeps` has the whole word, and `peerDepsMeta` has not.
    whole = np.zeros(in_heading.shape)
    np.maximum.at(whole, (found.passages, found.terms), found.boosts * found.in_heading)
    is_identifier = [term in passages.query.identifiers for term in passages.terms]
    whole[:, is_identifier] = np.minimum(in_heading[:, is_identifier], 1)
    # In "git commit --amend", the title's words find the page, and "--amend" finds the section.
    whole *= 1 - np.minimum(in_heading[passages.heads], 1)[passages.pages]
    scores = matching + _HEADING_WEIGHT * passages.heading_scores
    scores += _WHOLE_WORD_WEIGHT * whole @ passages.weights
    cosines = passages.cosines(passages.query.vector)
    return np.asarray(scores + (_PROXIMITY_BONUS * has_close + cosines * (matching > 0)))
