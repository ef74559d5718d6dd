"""Adjacency lists: `N`, then a line of targets for each vertex."""

import logging
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hitsearch.graph.model import Graph, Origin, positions
from hitsearch.graph.text import MAX_NODES, ReadOptions, Text, is_comment

log = logging.getLogger(__name__)


def read(text: Text, options: ReadOptions) -> Graph:
    first, line = next(text.content_lines(), (1, ""))
    size = text.node_count(first, line.rstrip(",;"))
    sources: list[int] = []
    targets: list[int] = []
    lines: list[int] = []
    vertex = 0
    for number, line in text.lines(first + 1):
        if is_comment(line.lstrip()):
            continue
        words = line.replace(",", " ").replace(";", " ").split()
        if words and vertex >= size:
            raise text.error(
                number,
                f"line {first} declares {size} vertices, but this is the list of one more "
                "(an empty line counts as a vertex)",
            )
        targets += [min(text.whole_number(number, w, "a vertex"), MAX_NODES + 1) for w in words]
        sources += [vertex] * len(words)
        lines += [number] * len(words)
        vertex += 1
    if vertex < size:
        text.note(first, f"{size} vertices are declared but {vertex} listed; it may be cut short")
    if len(targets) > 1 and sources[1] and len(targets) == 2 * targets[0] + 1 == 2 * vertex - 1:
        text.note(lines[0], "read as the first vertex's targets, though it may be a count of edges")
    base = options.index_base
    if base is None:
        base = int(0 not in targets)
        if base and targets and size not in targets:
            log.warning("%s: taken as numbered from 1; if not, use --index-base 0", text.name)
    for number, target in zip(lines, targets, strict=True):
        if not base <= target < size + base:
            raise text.error(number, f"vertices must be from {base} to {size + base - 1}")
    names, origin = range(base, size + base), Origin(text.name, "adjacency")
    return Graph(names, positions(sources), positions(targets) - base, origin=origin)


def write(graph: Graph, base: int = 1) -> Iterator[str]:
    graph = graph.as_directed()
    order = np.argsort(graph.sources, kind="stable")
    cuts = np.searchsorted(graph.sources[order], np.arange(graph.size + 1))
    targets = graph.targets[order] + base
    yield f"{graph.size}\n"
    for start, stop in pairwise(cuts.tolist()):
        yield " ".join(map(str, targets[start:stop].tolist())) + "\n"
