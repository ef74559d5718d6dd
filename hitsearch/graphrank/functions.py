"""`hits()`, `pagerank()` and `salsa()` for any graph that a Python program holds."""

import os
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any

from hitsearch.graph.formats import read_graph
from hitsearch.graph.model import Graph
from hitsearch.graph.objects import from_object
from hitsearch.graph.text import ReadOptions
from hitsearch.graph.values import as_list
from hitsearch.graphrank import personalization
from hitsearch.graphrank.conventions import Conventions, conventions
from hitsearch.graphrank.ranking import links_of, rank_links


class _Scores(ABC):
    labels: dict[Any, str]

    @abstractmethod
    def _by_name(self) -> dict[str, dict[Any, float]]: ...

    def _columns(self) -> dict[str, list[Any]]:
        scores = self._by_name()
        first = next(iter(scores.values()))
        nodes = sorted(first, key=first.__getitem__, reverse=True)
        columns: dict[str, dict[Any, Any]] = {"label": self.labels} if self.labels else {}
        return {"node": nodes} | {
            name: [c[node] for node in nodes] for name, c in (columns | scores).items()
        }

    def to_pandas(self) -> Any:
        """Return a pandas DataFrame indexed by node, best first."""
        return import_module("pandas").DataFrame(self._columns()).set_index("node")

    def to_polars(self) -> Any:
        """Return a Polars DataFrame with a `node` column, best first."""
        return import_module("polars").DataFrame(self._columns(), strict=False)


@dataclass(frozen=True)
class HubScores(_Scores):
    """HITS or SALSA scores by node, in the graph's own order, and a file's labels by node."""

    authority: dict[Any, float]
    hub: dict[Any, float]
    iterations: int
    residual: float
    converged: bool
    labels: dict[Any, str] = field(default_factory=dict, repr=False)

    def _by_name(self) -> dict[str, dict[Any, float]]:
        return {"authority": self.authority, "hub": self.hub}


@dataclass(frozen=True)
class PageRankScores(_Scores):
    """PageRank scores by node, in the graph's own order, and a file's labels by node."""

    scores: dict[Any, float]
    iterations: int
    residual: float
    converged: bool
    labels: dict[Any, str] = field(default_factory=dict, repr=False)

    def _by_name(self) -> dict[str, dict[Any, float]]:
        return {"pagerank": self.scores}


def hits(
    graph: Any,
    *,
    source: Hashable = None,
    target: Hashable = None,
    weight: Hashable = None,
    undirected: bool = False,
    iterations: int | None = None,
    tolerance: float | None = None,
    norm: str | None = None,
    preset: str | None = None,
) -> HubScores:
    """Return HITS authority and hub scores, each of unit L2 norm unless `norm` says otherwise.

    `graph` is a list of `(source, target)` or `(source, target, weight)`, a dictionary of lists,
    an N by 2 array, a square matrix, a pandas or Polars DataFrame, a networkx or igraph graph, or
    a file's path. `source` and `target` name a table's columns, and `weight` the column or edge
    attribute to weigh by. The other arguments are the options of `hitsearch rank`.

    >>> result = hits([("a", "b"), ("a", "c"), ("b", "c")])
    >>> round(result.authority["c"], 4), round(result.hub["a"], 4)
    (0.8507, 0.8507)
    """
    rules = conventions(preset, iterations=iterations, tolerance=tolerance, norm=norm)
    return HubScores(*_rank(_graph(graph, source, target, weight), undirected, rules))


def salsa(
    graph: Any,
    *,
    source: Hashable = None,
    target: Hashable = None,
    weight: Hashable = None,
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
    return HubScores(*_rank(_graph(graph, source, target, weight), undirected, rules))


def pagerank(
    graph: Any,
    *,
    source: Hashable = None,
    target: Hashable = None,
    weight: Hashable = None,
    undirected: bool = False,
    damping: float = 0.85,
    personalize: Mapping[Any, float] | Iterable[Any] | None = None,
    dangling: str | None = None,
    iterations: int | None = None,
    tolerance: float | None = None,
    norm: str | None = None,
    preset: str | None = None,
) -> PageRankScores:
    """Return PageRank scores, which sum to 1. Arguments are as for `hits`.

    `personalize` lists the nodes that a random jump lands on, or maps them to weights.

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
    return PageRankScores(
        *_rank(_graph(graph, source, target, weight), undirected, rules, personalize)
    )


def _graph(given: Any, source: Hashable, target: Hashable, weight: Hashable) -> Graph:
    if not isinstance(given, str | os.PathLike):
        return from_object(given, source, target, weight)
    source, target, weight = (
        None if name is None else str(name) for name in (source, target, weight)
    )
    graph = read_graph(given, ReadOptions(source=source, target=target))
    return replace(graph.with_weights(weight), names=list(map(str, as_list(graph.names))))


def _rank(
    graph: Graph, undirected: bool, rules: Conventions, personalize: Iterable[Any] | None = None
) -> tuple[Any, ...]:
    if undirected:
        graph = replace(graph, undirected=True)
    teleport = None if personalize is None else personalization.from_nodes(graph, personalize)
    run = rank_links(links_of(graph, rules), rules, teleport)
    by_node = (dict(zip(graph.names, v.tolist(), strict=True)) for v in run.scores.values())
    labels = dict(zip(graph.names, graph.labels, strict=True)) if graph.labels else {}
    return *by_node, run.iterations, run.residual, run.converged, labels
