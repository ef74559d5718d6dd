"""What each signal is worth. benchmarks/fit.py fits these, and docs/ranking.md explains them."""

from collections.abc import Mapping

Weights = Mapping[str, float]

# For a few keywords or a name, and for a question or sentence, whose words are less exact.
_WEIGHTS = {
    # The engines score these, for every page.
    "body": (6.1, 5.2),
    "title": (2.6, 2.5),
    "anchors": (2.1, 0.8),
    "address": (2.6, 0.3),
    "exact form": (1.1, 1.4),
    "compounds": (1.2, 0.5),
    "all words": (32.0, 7.0),
    "all compounds": (45.0, 25.9),
    "own name": (9.8, 5.9),
    "anchor name": (24.9, 15.0),
    "definition": (24.6, 14.8),
    # These are read from the forward index, for the base set.
    "length": (1.7, 2.6),
    "shallow": (0.8, 1.0),
    "best passage": (4.8, 2.7),
    "best heading": (4.2, 3.8),
    "opening": (5.0, 4.8),
    "together": (5.6, 8.8),
    "page meaning": (20.4, 10.6),
    "passage meaning": (12.3, 28.7),
    "opening meaning": (5.9, 7.5),
    # The graph step.
    "authority": (2.6, 3.6),
    "pagerank": (5.3, 8.2),
    "neighbours": (4.7, 7.4),
    "hosts": (19.7, 24.3),
}
FOR_KEYWORDS: Weights = {name: pair[0] for name, pair in _WEIGHTS.items()}
FOR_QUESTIONS: Weights = {name: pair[1] for name, pair in _WEIGHTS.items()}
