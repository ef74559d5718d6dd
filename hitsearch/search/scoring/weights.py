"""What each signal is worth. benchmarks/fit.py fits these, and docs/ranking.md explains them."""

from collections.abc import Mapping

from hitsearch.search.query.model import AnalysedQuery

Weights = Mapping[str, float]

# For a few keywords or a name, and for a question or sentence, whose words are less exact.
_WEIGHTS = {
    # The engines score these, for every page.
    "body": (5.2, 3.6),
    "title": (3.1, 3.3),
    "anchors": (4.7, 2.9),
    "address": (1.9, 0.9),
    "all words": (32.0, 15.6),
    "all identifiers": (45.0, 27.7),
    "title prefix": (2.0, 1.0),
    "title start": (5.0, 3.0),
    "title name": (8.0, 4.8),
    "own name": (8.5, 4.8),
    "anchor name": (24.6, 14.8),
    "definition": (21.6, 13.0),
    # These are read from the forward index, for the base set.
    "length": (1.4, 1.7),
    "shallow": (0.5, 0.4),
    "best passage": (3.2, 3.6),
    "best heading": (5.4, 3.0),
    "opening": (6.3, 4.3),
    "proximity": (3.3, 8.4),
    "coverage": (13.1, 3.1),
    "density": (7.6, 15.7),
    "page meaning": (20.4, 13.4),
    "passage meaning": (12.8, 25.1),
    # Only for a question, and only if the store has a model.
    "transformer": (0, 90.0),
    # These are from the base set's links.
    "authority": (18.9, 30.0),
    "pagerank": (6.8, 8.6),
    "neighbours": (6.7, 8.2),
    "hosts": (20.7, 24.3),
}
#: English vectors keep this share of their weight in other languages, of which they know only
#: names and borrowed words.
OTHER_LANGUAGES_SHARE = 0.6
FOR_KEYWORDS: Weights = {name: pair[0] for name, pair in _WEIGHTS.items()}
FOR_QUESTIONS: Weights = {name: pair[1] for name, pair in _WEIGHTS.items()}


def weights_for(query: AnalysedQuery) -> Weights:
    return FOR_QUESTIONS if query.is_question else FOR_KEYWORDS
