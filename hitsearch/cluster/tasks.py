"""What the workers run."""

from dataclasses import dataclass, replace

import numpy as np

from hitsearch.graph.model import Graph, Integers, distinct_ids
from hitsearch.graph.parts import first_edge
from hitsearch.rank.bands import Bands, Repeats
from hitsearch.rank.links import weight_unit
from hitsearch.rank.vectors import Vector

Piece = tuple[Integers, Integers, Vector | None]


@dataclass(frozen=True, eq=False)
class Summary:
    ids: Integers
    edges: int
    heaviest: float
    first_edge: tuple[int, int] | None


def summarize(part: Graph) -> Summary:
    heaviest = 0 if part.weights is None else part.weights.max(initial=0)
    return Summary(np.asarray(part.names), len(part.sources), float(heaviest), first_edge(part))


def combine(*summaries: Summary) -> Summary:
    return Summary(
        distinct_ids(*(summary.ids for summary in summaries)),
        sum(summary.edges for summary in summaries),
        max(summary.heaviest for summary in summaries),
        summaries[0].first_edge,
    )


def split(
    part: Graph, whole: Summary, count: int, by_target: bool, undirected: bool
) -> list[Piece]:
    """Deal a part's edges to blocks. Node i goes to block i % count, to even out their sizes."""
    part = replace(part, undirected=undirected or part.undirected).as_directed()
    position = whole.ids.searchsorted(np.asarray(part.names)).astype(np.int32)
    rows, columns = position[part.sources], position[part.targets]
    if by_target:
        rows, columns = columns, rows
    rows, block = np.divmod(rows, count)
    order = np.argsort(block.astype(np.uint16), kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(block, minlength=count))[:-1])
    weights = None if part.weights is None else part.weights / weight_unit(whole.heaviest)
    return [(rows[own], columns[own], None if weights is None else weights[own]) for own in groups]


def build(shape: tuple[int, int], repeats: Repeats, *pieces: Piece) -> Bands:
    rows, columns, weights = zip(*pieces, strict=True)
    joined = None if weights[0] is None else np.concatenate(weights)
    return Bands(shape, np.concatenate(rows), np.concatenate(columns), joined, repeats)


def hold(vector: Vector) -> Vector:
    return vector
