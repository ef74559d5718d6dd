"""What the workers run."""

import logging
import sys
from dataclasses import dataclass, replace
from logging.handlers import BufferingHandler
from threading import get_ident

import numpy as np

from hitsearch.graph.model import Graph, Integers, Origin, distinct_ids
from hitsearch.graph.parts import first_edge, read_integer_part
from hitsearch.graph.text import ReadOptions
from hitsearch.rank.bands import Bands, Repeats, banded
from hitsearch.rank.links import weight_unit
from hitsearch.rank.vectors import Vector

Piece = tuple[Integers, Integers, Vector | None]

_MAX_WARNINGS = 20


@dataclass(frozen=True, eq=False)
class Part:
    graph: Graph
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Census:
    """What the client needs to know about some parts."""

    ids: Integers
    edges: int
    heaviest: float
    first_edge: tuple[int, int] | None
    first_origin: Origin
    warnings: list[str]


def read(path: str, options: ReadOptions, weight: str | None) -> Part:
    """Read a part, keeping its warnings for the user, who does not see the worker's log."""
    logger, handler = logging.getLogger("hitsearch.graph"), BufferingHandler(sys.maxsize)
    logger.addHandler(handler)
    try:
        graph = read_integer_part(path, options, weight)
    finally:
        logger.removeHandler(handler)
    own = (r for r in handler.buffer if r.thread == get_ident() and r.levelno >= logging.WARNING)
    return Part(graph, [record.getMessage() for record in own])


def census_of(part: Part) -> Census:
    graph = part.graph
    heaviest = 0 if graph.weights is None else float(graph.weights.max(initial=0))
    ids = np.asarray(graph.names)
    return Census(ids, len(graph.sources), heaviest, first_edge(graph), graph.origin, part.warnings)


def combine(*censuses: Census) -> Census:
    return replace(
        censuses[0],
        ids=distinct_ids(*(census.ids for census in censuses)),
        edges=sum(census.edges for census in censuses),
        heaviest=max(census.heaviest for census in censuses),
        warnings=[warning for census in censuses for warning in census.warnings][:_MAX_WARNINGS],
    )


def split(part: Part, whole: Census, count: int, by_target: bool, undirected: bool) -> list[Piece]:
    """Deal a part's edges to blocks. Node i goes to block i % count, to even out their sizes."""
    graph = replace(part.graph, undirected=undirected or part.graph.undirected).as_directed()
    position = whole.ids.searchsorted(np.asarray(graph.names)).astype(np.int32)
    rows, columns = position[graph.sources], position[graph.targets]
    if by_target:
        rows, columns = columns, rows
    rows, block = np.divmod(rows, count)
    order = np.argsort(block.astype(np.uint16), kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(block, minlength=count))[:-1])
    weights = None if graph.weights is None else graph.weights / weight_unit(whole.heaviest)
    return [(rows[own], columns[own], None if weights is None else weights[own]) for own in groups]


def build(shape: tuple[int, int], repeats: Repeats, *pieces: Piece) -> Bands:
    rows, columns, weights = zip(*pieces, strict=True)
    joined = None if weights[0] is None else np.concatenate(weights)
    return banded(shape, np.concatenate(rows), np.concatenate(columns), joined, repeats)


def hold(vector: Vector) -> Vector:
    return vector
