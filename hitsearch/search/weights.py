"""What each signal is worth. benchmarks/fit.py fits these, and docs/ranking.md explains them."""

WEIGHTS = {
    # The engines score these, for every page.
    "body": 6.0,
    "title": 2.0,
    "anchors": 2.0,
    "address": 2.0,
    "exact form": 2.5,
    "compounds": 4.0,
    "all words": 4.0,
    "all compounds": 10.0,
    "own name": 9.0,
    "anchor name": 19.0,
    "definition": 15.0,
    # These are read from the forward index, for the base set.
    "length": 1.8,
    "shallow": 0.75,
    "best passage": 4.0,
    "best heading": 6.0,
    "opening": 5.5,
    "together": 4.6,
    "page meaning": 28.0,
    "passage meaning": 17.0,
    # The graph step.
    "authority": 3.0,
    "pagerank": 3.0,
    "neighbours": 4.0,
    "hosts": 20.0,
}
