"""What each signal is worth. benchmarks/fit.py fits these, and docs/ranking.md explains them."""

from collections.abc import Mapping

Weights = Mapping[str, float]

# For a few keywords or a name, and for a question or sentence, whose words are less exact.
_WEIGHTS = {
    # The engines score these, for every page.
    "body": (5.3, 4.0),
    "title": (1.7, 0.6),
    "anchors": (1.7, 0.8),
    "address": (2.3, 0.3),
    "exact form": (1.0, 1.4),
    "compounds": (3.1, 0.8),
    "all words": (32.0, 1.9),
    "all compounds": (45.0, 15.0),
    "own name": (10.9, 13.8),
    "anchor name": (22.2, 13.3),
    "definition": (22.3, 13.4),
    # These are read from the forward index, for the base set.
    "length": (1.7, 2.7),
    "shallow": (0.8, 1.1),
    "best passage": (6.0, 5.2),
    "best heading": (4.0, 3.7),
    "opening": (4.9, 5.7),
    "together": (4.2, 7.5),
    "page meaning": (20.3, 16.9),
    "passage meaning": (11.8, 26.9),
    "opening meaning": (5.3, 3.2),
    # The graph step.
    "authority": (2.2, 3.0),
    "pagerank": (5.3, 8.7),
    "neighbours": (4.2, 7.6),
    "hosts": (20.2, 24.7),
}
FOR_KEYWORDS: Weights = {name: pair[0] for name, pair in _WEIGHTS.items()}
FOR_QUESTIONS: Weights = {name: pair[1] for name, pair in _WEIGHTS.items()}
