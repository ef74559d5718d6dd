"""What each signal is worth. benchmarks/fit.py fits these, and docs/ranking.md explains them."""

from collections.abc import Mapping

Weights = Mapping[str, float]

# For a few keywords or a name, and for a question or sentence, whose words are less exact.
_WEIGHTS = {
    # The engines score these, for every page.
    "body": (5.0, 5.0),
    "title": (1.5, 0.8),
    "anchors": (1.5, 0.8),
    "address": (2.0, 0.3),
    "exact form": (1.6, 2.8),
    "compounds": (3.5, 2.0),
    "all words": (6.0, 1.2),
    "all compounds": (12.0, 12.0),
    "own name": (9.0, 6.0),
    "anchor name": (22.0, 14.0),
    "definition": (18.0, 12.0),
    # These are read from the forward index, for the base set.
    "length": (1.0, 1.8),
    "shallow": (0.8, 1.3),
    "best passage": (4.7, 3.5),
    "best heading": (2.7, 2.5),
    "opening": (3.2, 3.5),
    "together": (3.7, 5.2),
    "page meaning": (16.0, 16.0),
    "passage meaning": (16.0, 29.0),
    "opening meaning": (4.0, 9.0),
    # The graph step.
    "authority": (3.0, 5.0),
    "pagerank": (4.0, 4.5),
    "neighbours": (3.6, 6.0),
    "hosts": (14.0, 18.0),
}
FOR_KEYWORDS: Weights = {name: pair[0] for name, pair in _WEIGHTS.items()}
FOR_QUESTIONS: Weights = {name: pair[1] for name, pair in _WEIGHTS.items()}
