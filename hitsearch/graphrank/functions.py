"""`hits()`, `pagerank()` and `salsa()` for any graph that a Python program holds."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from hitsearch.graph.formats import read_graph
from hitsearch.graph.objects import from_object
from hitsearch.graph.values import as_list
from hitsearch.graphrank import personalization
from hitsearch.graphrank.conventions import Conventions, conventions
from hitsearch.graphrank.ranking import links_of, rank_links


@dataclass(frozen=True)
class HubScores:
    """HITS or SALSA scores by node, in the graph's own order."""

    authority: dict[Any, float]
    hub: dict[Any, float]
    iterations: int
    residual: float
    converged: bool


@dataclass(frozen=True)
class PageRankScores:
    """PageRank scores by node, in the graph's own order."""

    scores: dict[Any, float]
    iterations: int
    residual: float
    converged: bool


def hits(
    graph: Any,
    *,
    weight: str | None = None,
    undirected: bool = False,
    iterations: int | None = None,
    tolerance: float | None = None,
    norm: str | None = None,
    preset: str | None = None,
) -> HubScores:
    """Return HITS authority and hub scores, each of unit L2 norm unless `norm` says otherwise.

    `graph` is a list of `(source, target)` or `(source, target, weight)`, a square SciPy or NumPy
    matrix, a networkx or igraph graph, or a file's path. For the last three, `weight` names the
    edge attribute to weigh by. The other arguments are the options of `hitsearch rank`.

    >>> result = hits([("a", "b"), ("a", "c"), ("b", "c")])
    >>> round(result.authority["c"], 4), round(result.hub["a"], 4)
    (0.8507, 0.8507)
    """
    rules = conventions(preset, iterations=iterations, tolerance=tolerance, norm=norm)
    return HubScores(*_rank(graph, weight, undirected, rules))


def salsa(
    graph: Any,
    *,
    weight: str | None = None,
    undirected: bool = False,
    iterations: int | None = None,
    tolerance: float | None = None,
    norm: str | None = None,
) -> HubScores:
    """Return SALSA authority and hub scores, each summing to 1. Arguments are as for `hits`.

    >>> round(salsa([("a", "b"), ("a", "c"), ("b", "c")]).authority["c"], 4)
    0.6667
    """
    rules = conventions(algorithm="salsa", iterations=iterations, tolerance=tolerance, norm=norm)
    return HubScores(*_rank(graph, weight, undirected, rules))


def pagerank(
    graph: Any,
    *,
    weight: str | None = None,
    undirected: bool = False,
    damping: float = 0.85,
    personalize: Mapping[Any, float] | None = None,
    dangling: str | None = None,
    iterations: int | None = None,
    tolerance: float | None = None,
    norm: str | None = None,
    preset: str | None = None,
) -> PageRankScores:
    """Return PageRank scores, which sum to 1. Arguments are as for `hits`.

    `personalize` gives weights to the nodes that a random jump lands on.

    >>> pagerank([(1, 2)], personalize={2: 1}).scores
    {1: 0.0, 2: 1.0}
    """
    rules = conventions(
        preset,
        algorithm="pagerank",
        damping=damping,
        dangling=dangling,
        iterations=iterations,
        tolerance=tolerance,
        norm=norm,
    )
    return PageRankScores(*_rank(graph, weight, undirected, rules, personalize))


def _rank(
    source: Any,
    weight: str | None,
    undirected: bool,
    rules: Conventions,
    personalize: Mapping[Hashable, float] | None = None,
) -> tuple[Any, ...]:
    if isinstance(source, str | os.PathLike):
        graph = read_graph(source)
        names = list(map(str, as_list(graph.names)))
        graph = replace(graph.with_weights(weight), names=names)
    else:
        graph = from_object(source, weight)
    if undirected:
        graph = replace(graph, undirected=True)
    teleport = None if personalize is None else personalization.from_weights(graph, personalize)
    ranking = rank_links(links_of(graph, rules), rules, teleport)
    by_node = (dict(zip(graph.names, v.tolist(), strict=True)) for v in ranking.scores.values())
    return *by_node, ranking.iterations, ranking.residual, ranking.converged
