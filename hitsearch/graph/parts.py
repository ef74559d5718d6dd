"""One graph held in several files of integer edges, as text or Parquet."""

import glob
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hitsearch.errors import HitsearchError, InputError
from hitsearch.graph.counted import CONVINCING_COUNT
from hitsearch.graph.formats import read_graph
from hitsearch.graph.layout import end_columns
from hitsearch.graph.model import Graph, Integers, Origin, distinct_ids, find_name, number_nodes
from hitsearch.graph.text import ReadOptions, excerpt
from hitsearch.graph.values import as_list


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


def is_parquet(path: str) -> bool:
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as stream:
        head = stream.read(5)
    return head == b"PAR1\x15" or Path(path).suffix.lower() in (".parquet", ".pq")


def read_part(path: str, options: ReadOptions, weight: str | None, *, alone: bool) -> Graph:
    """Read one file, as a graph whose names are an array of ids in order.

    Only a file that is `alone` may open with an `N M` header.
    """
    if is_parquet(path):
        graph = _read_parquet(path, options, weight)
    else:
        graph = read_graph(path, options if alone else replace(options, format="edgelist"))
    return replace(graph.with_weights(weight), names=_integer_ids(graph), origin=Origin(path))


def _integer_ids(graph: Graph) -> Integers:
    if isinstance(graph.names, range):
        return np.arange(graph.names.start, graph.names.stop)
    if isinstance(graph.names, np.ndarray) or not graph.size:
        return np.asarray(graph.names, dtype=np.int64)
    names = as_list(graph.names)
    odd = next((name for name in names if not name.isdecimal() or name != str(int(name))), None)
    found = f"has the node {excerpt(odd)}" if odd else f"is {graph.origin.format}"
    raise InputError(
        f"{graph.origin.name} {found}, but parts and clusters take only lists of integer edges"
    )


def read_parts(paths: Sequence[str], options: ReadOptions, weight: str | None) -> Graph:
    """Join parts into one graph in this process."""
    parts = [read_part(path, options, weight, alone=False) for path in paths]
    check_no_header(paths, first_edge(parts[0]), sum(len(part.sources) for part in parts))
    ids = distinct_ids(*(np.asarray(part.names) for part in parts))
    sources, targets = [], []
    for part in parts:
        position = ids.searchsorted(np.asarray(part.names)).astype(np.int32)
        sources.append(position[part.sources])
        targets.append(position[part.targets])
    weights = [part.weights for part in parts if part.weights is not None]
    flags = np.concatenate([part.undirected_flags() for part in parts])
    return Graph(
        ids,
        np.concatenate(sources),
        np.concatenate(targets),
        edge_attributes={weight: np.concatenate(weights)} if weight else {},
        undirected=flags,
        origin=origin_of(paths),
    )


def first_edge(part: Graph) -> tuple[int, int] | None:
    ids = np.asarray(part.names)
    return (int(ids[part.sources[0]]), int(ids[part.targets[0]])) if len(part.sources) else None


def check_no_header(paths: Sequence[str], first: tuple[int, int] | None, edges: int) -> None:
    """Refuse the pieces of a split `N M` file, whose header would pass for an edge."""
    if len(paths) > 1 and first and first[1] == edges - 1 >= CONVINCING_COUNT:
        raise InputError(f"{paths[0]} starts with an `N M` header; remove it, as parts have none")


def origin_of(paths: Sequence[str]) -> Origin:
    name = paths[0] if len(paths) == 1 else f"{len(paths):,} files"
    return Origin(name, "parquet" if is_parquet(paths[0]) else "edgelist")


def _read_parquet(path: str, options: ReadOptions, weight: str | None) -> Graph:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise HitsearchError("Parquet needs an extra: pip install 'hitsearch[cluster]'") from None
    try:
        with parquet.ParquetFile(path) as file:
            header = file.schema_arrow.names
            ends = end_columns(header, options)
            if ends is None and (options.source or options.target or len(header) != 2):
                columns = ", ".join(header)
                raise InputError(f"{path}: give --source and --target from among: {columns}")
            wanted = [header[end] for end in ends or (0, 1)]
            if weight:
                wanted.append(find_name(weight, header) or weight)
                if wanted[2] not in header:
                    raise InputError(f"{path} has no column {weight!r}, only: {', '.join(header)}")
            table = file.read(list(dict.fromkeys(wanted)))
            sources, targets, *weights = (_numbers(path, table, name) for name in wanted)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"cannot read {path} as Parquet: {error}") from error
    if not all(ids.dtype.kind in "iu" and ids.max(initial=0) < 2**63 for ids in (sources, targets)):
        raise InputError(f"{path}: {wanted[0]} and {wanted[1]} must be signed 64-bit integers")
    return Graph(
        *number_nodes(sources.astype(np.int64), targets.astype(np.int64)),
        edge_attributes=dict(zip(wanted[2:], weights, strict=True)),
        origin=Origin(path, "parquet"),
    )


def _numbers(path: str, table: Any, name: str) -> NDArray[Any]:
    values = np.asarray(table[name].to_numpy())
    if table[name].null_count or values.dtype.kind not in "iuf":
        raise InputError(f"{path}: the column {name!r} must hold a number in every row")
    return values
