"""What each signal is worth. benchmarks/fit.py fits these, and docs/ranking.md explains them."""

WEIGHTS = {
    # The engines score these, for every page.
    "body": 4.0,
    "title": 0.6,
    "anchors": 3.0,
    "address": 0.9,
    "exact form": 1.4,
    "compounds": 0.6,
    "all words": 4.0,
    "all compounds": 10.0,
    "own name": 9.0,
    "anchor name": 19.0,
    "definition": 15.0,
    # These are read from the forward index, for the base set.
    "length": 1.8,
    "shallow": 0.75,
    "best passage": 2.4,
    "best heading": 2.8,
    "opening": 2.8,
    "together": 3.8,
    "page meaning": 28.0,
    "passage meaning": 17.0,
    # The graph step.
    "authority": 3.0,
    "pagerank": 3.0,
    "neighbours": 4.0,
    "hosts": 16.0,
}
