"""One graph held in several tables of edges."""

import glob
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hitsearch.errors import InputError
from hitsearch.graph.formats import read_graph
from hitsearch.graph.formats.counted import CONVINCING_COUNT
from hitsearch.graph.model import Graph, Integers, Names, Origin, distinct_ids
from hitsearch.graph.text import ReadOptions, excerpt
from hitsearch.graph.values import as_list, coded


def expand(patterns: Sequence[str]) -> list[str]:
    """Replace patterns and folders by the files in them, in order."""
    paths = []
    for pattern in patterns:
        if Path(pattern).is_dir():
            # Spark and Hadoop leave _SUCCESS and hidden checksums beside their parts.
            files = (f for f in Path(pattern).iterdir() if f.is_file() and f.name[0] not in "._")
            found = sorted(map(str, files))
        elif Path(pattern).exists() or not glob.has_magic(pattern):
            found = [pattern]
        else:
            found = sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207
        if not found:
            raise InputError(f"no files match {pattern}")
        paths += found
    return list(dict.fromkeys(paths))


def read_integer_part(path: str, options: ReadOptions, weight: str | None) -> Graph:
    """Read one file, as a graph whose names are an array of ids in order."""
    graph = read_graph(path, options)
    return replace(
        graph.with_weights(weight), names=_integer_ids(graph), origin=_brief(graph.origin)
    )


def _brief(origin: Origin) -> Origin:
    return replace(origin, edge_lines=None, text=None)


def _integer_ids(graph: Graph) -> Integers:
    if isinstance(graph.names, range):
        return np.arange(graph.names.start, graph.names.stop)
    if isinstance(graph.names, np.ndarray) or not graph.size:
        return np.asarray(graph.names, dtype=np.int64)
    names = as_list(graph.names)
    odd = next((name for name in names if not name.isdecimal() or name != str(int(name))), None)
    found = f"has the node {excerpt(odd)}" if odd else f"is {graph.origin.format}"
    raise InputError(
        f"{graph.origin.name} {found}, but a cluster takes only lists of integer edges"
    )


def read_parts(paths: Sequence[str], options: ReadOptions, weight: str | None) -> Graph:
    """Join tables of edges into one graph in this process."""
    parts = []
    for path in paths:
        part = read_graph(path, replace(options, is_part=True))
        if part.origin.columns is None:
            raise InputError(
                f"{path} is {part.origin.format}, but only tables of edges can be joined"
            )
        parts.append(replace(part.with_weights(weight), origin=_brief(part.origin)))
    ids: Names
    if all(isinstance(part.names, np.ndarray) for part in parts):
        check_no_header(paths, first_edge(parts[0]), sum(len(part.sources) for part in parts))
        ids = distinct_ids(*(np.asarray(part.names) for part in parts))
        moves = [ids.searchsorted(np.asarray(part.names)).astype(np.int32) for part in parts]
    else:
        ids, codes = coded(str(name) for part in parts for name in as_list(part.names))
        moves = np.split(codes, np.cumsum([part.size for part in parts])[:-1])
    weights = [part.weights for part in parts if part.weights is not None]
    return Graph(
        ids,
        np.concatenate([moved[part.sources] for moved, part in zip(moves, parts, strict=True)]),
        np.concatenate([moved[part.targets] for moved, part in zip(moves, parts, strict=True)]),
        edge_attributes={weight: np.concatenate(weights)} if weight else {},
        undirected=np.concatenate([part.undirected_flags() for part in parts]),
        origin=origin_of(paths, parts[0].origin),
    )


def first_edge(part: Graph) -> tuple[int, int] | None:
    ids = np.asarray(part.names)
    return (int(ids[part.sources[0]]), int(ids[part.targets[0]])) if len(part.sources) else None


def check_no_header(paths: Sequence[str], first: tuple[int, int] | None, edges: int) -> None:
    """Refuse the pieces of a split `N M` file, whose header would pass for an edge."""
    if len(paths) > 1 and first and first[1] == edges - 1 >= CONVINCING_COUNT:
        raise InputError(f"{paths[0]} starts with an `N M` header; remove it, as parts have none")


def origin_of(paths: Sequence[str], first: Origin) -> Origin:
    return first if len(paths) == 1 else replace(first, name=f"{len(paths):,} files")
