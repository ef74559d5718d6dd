"""Matrix Market.

SciPy's reader is not used because it cannot say which line holds a bad weight, and it turns an
undirected graph into a directed one. The entries are an ordinary edge table.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from hitsearch.graph.formats import counted
from hitsearch.graph.formats.matrix import merged_entries
from hitsearch.graph.formats.writing import records, weight_column
from hitsearch.graph.model import Graph, Origin
from hitsearch.graph.tables.layout import Layout
from hitsearch.graph.text import ReadOptions, Text, excerpt
from hitsearch.graph.values import is_number, parse_column, take

_KINDS = (
    ("%%matrixmarket", "%matrixmarket"),
    ("matrix",),
    ("coordinate", "array"),
    ("pattern", "real", "double", "integer"),
    ("general", "symmetric"),
)


def read(text: Text, options: ReadOptions) -> Graph:
    number, line = next(((n, line) for n, line in text.lines() if line.strip()), (1, ""))
    banner = line.lower().split()
    if len(banner) != 5 or any(w not in known for w, known in zip(banner, _KINDS, strict=True)):
        raise text.error(
            number,
            "expected a banner like `%%MatrixMarket matrix coordinate real general`; "
            "complex and skew-symmetric matrices are not graphs",
        )
    is_dense, symmetric = banner[2] == "array", banner[4] == "symmetric"
    number, line = next(text.content_lines(), (number, ""))
    words = line.split()
    if len(words) != 3 - is_dense:
        raise text.error(number, f"expected the matrix's size, but found {excerpt(line)}")
    size = text.node_count(number, words[0])
    if text.node_count(number, words[1]) != size:
        raise text.error(number, f"a link matrix must be square, not {words[0]} by {words[1]}")
    if is_dense:
        graph = _read_dense(text, number, size, symmetric)
    else:
        count = text.whole_number(number, words[2], "the number of entries")
        table = counted.table_after(text, Layout(None, number), number)
        graph = counted.numbered_graph(table, number, size, count, 1, "mtx")
    return replace(graph, undirected=symmetric)


def _read_dense(text: Text, size_line: int, size: int, symmetric: bool) -> Graph:
    cells = [(n, word) for n, line in text.content_lines(size_line + 1) for word in line.split()]
    expected = size * (size + 1) // 2 if symmetric else size * size
    if len(cells) != expected:
        raise text.error(size_line, f"expected {expected:,} values, but found {len(cells):,}")
    for number, word in cells:
        if not is_number(word):
            raise text.error(number, f"expected a number, but found {excerpt(word)}")
    values = parse_column([word for _, word in cells])
    kept = np.flatnonzero([value != 0 for value in values])
    # Values run down the columns, and a symmetric matrix has only its lower triangle.
    targets, sources = np.triu_indices(size) if symmetric else np.divmod(np.arange(expected), size)
    return Graph(
        range(1, size + 1),
        sources[kept],
        targets[kept],
        edge_attributes={"weight": take(values, kept)},
        origin=Origin(text.name, "mtx", [number for number, _ in take(cells, kept)]),
    )


def write(graph: Graph) -> Iterator[str]:
    entries = merged_entries(graph)
    entries = sparse.tril(entries) if graph.is_undirected else entries.tocoo()
    values = [entries.data] if weight_column(graph) else []
    field = "real" if values else "pattern"
    symmetry = "symmetric" if graph.is_undirected else "general"
    yield f"%%MatrixMarket matrix coordinate {field} {symmetry}\n"
    yield f"{graph.size} {graph.size} {entries.nnz}\n"
    for record in records(entries.row + 1, entries.col + 1, *values):
        yield " ".join(map(str, record)) + "\n"
