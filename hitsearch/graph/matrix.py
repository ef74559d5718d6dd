"""Adjacency matrices as rows of numbers, with or without names along the top and side."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import sparse

from hitsearch.errors import InputError
from hitsearch.graph.layout import Layout, Row, rows
from hitsearch.graph.model import Graph, Names, Origin, positions
from hitsearch.graph.text import ReadOptions, Text, excerpt
from hitsearch.graph.values import is_number, parse_column, parse_value
from hitsearch.graph.writing import weights_of

MAX_WRITTEN_NODES = 10_000


def _rows(text: Text) -> Iterator[Row]:
    number, line = next(text.content_lines(), (1, ""))
    _, unstripped = next(text.lines(number), (1, ""))
    separator = next((s for s in ";\t," if s in unstripped), None)
    if all(map(is_number, line.split())) and " " in line:
        separator = None
    return rows(text, Layout(separator, number))


def looks_like(text: Text) -> bool:
    """Tell a matrix from a list of edges. Two by two is always taken as edges."""
    try:
        remaining = _rows(text)
        _, top = next(remaining, (0, []))
        if len(top) < 3:
            return False
        below = [cells for _, cells in islice(remaining, len(top) + 1)]
    except InputError:
        return False
    if _has_names(top, below):
        return True
    cells = {cell for row in (top, *below) for cell in row}
    if len(below) + 1 != len(top) or any(len(row) != len(top) for row in below):
        return False
    values = set(map(parse_value, cells))
    return all(map(is_number, cells)) and (values <= {0, 1} or (len(top) > 3 and 0 in values))


def _has_names(top: list[str], below: list[list[str]]) -> bool:
    side = [cells[0] for cells in below]
    if top[1:] == side and not is_number(top[0]):
        return all(is_number(cell) for cells in below for cell in cells[1:] if cell)
    return top == side and all(len(cells) == len(top) + 1 for cells in below)


def read(text: Text, options: ReadOptions) -> Graph:
    table = list(_rows(text))
    base = options.index_base or 0
    names: Names = range(base, len(table) + base)
    named = len(table) > 1 and _has_names(table[0][1], [cells for _, cells in table[1:]])
    if named:
        names = [cells[0] for _, cells in table[1:]]
        if len(set(names)) < len(names):
            raise text.error(table[0][0], "two columns have the same name")
        table = [(number, cells[1:]) for number, cells in table[1:]]
    sources, targets, weights, lines = [], [], [], []
    for source, (number, cells) in enumerate(table):
        # Spreadsheets leave zeros empty, so named rows may be short.
        if len(cells) > len(table) or (len(cells) < len(table) and not named):
            problem = f"a matrix of {len(table)} rows needs as many values a row, not {len(cells)}"
            raise text.error(number, problem)
        for target, cell in enumerate(cells):
            if cell in ("0", "") or parse_value(cell.replace(",", ".")) == 0:
                continue
            if not is_number(cell):
                raise text.error(number, f"expected a number, but found {excerpt(cell)}")
            sources.append(source)
            targets.append(target)
            weights.append(cell)
            lines.append(number)
    column = parse_column(weights)
    return Graph(
        names,
        positions(sources),
        positions(targets),
        edge_attributes={} if set(column) <= {1} else {"weight": column},
        origin=Origin(text.name, "matrix", lines),
    )


def merged_entries(graph: Graph) -> sparse.csr_array:
    """Return one entry for each pair of nodes: 1, or the sum of the weights."""
    graph = graph.as_directed()
    weights = weights_of(graph)
    values = np.array(weights[0], float) if weights else np.ones(len(graph.sources), dtype=bool)
    entries = sparse.csr_array((values, (graph.sources, graph.targets)), (graph.size, graph.size))
    return entries if weights else entries.astype(np.int8)


def write(graph: Graph) -> Iterator[str]:
    if graph.size > MAX_WRITTEN_NODES:
        raise InputError(
            f"an adjacency matrix is limited to {MAX_WRITTEN_NODES:,} nodes, and this graph has "
            f"{graph.size:,}; write Matrix Market (.mtx) instead"
        )
    entries = merged_entries(graph)
    for source in range(graph.size):
        own = slice(entries.indptr[source], entries.indptr[source + 1])
        cells = ["0"] * graph.size
        for target, value in zip(entries.indices[own], entries.data[own].tolist(), strict=True):
            cells[target] = str(value)
        yield " ".join(cells) + "\n"
